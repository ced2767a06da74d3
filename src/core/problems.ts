import { entryOf } from './collections'
import type { SlugColumn } from './friendly-model'

export type ProblemKind =
  | 'empty'
  | 'duplicate'
  | 'reserved'
  | 'id-shaped'
  | 'missing-history'
  | 'orphaned-history'
  | 'outdated-scope'
  | 'case-twin'
  | 'dead-alias'
  | 'exposed-alias'

export interface Problem {
  kind: ProblemKind
  field: string
  count: number
  examples: { id: unknown; slug: string | null }[]
}

export const EXAMPLES = 5

/** Gathers what a check reports. */
export function problemList(): { report: Report; problems: () => Problem[] } {
  const problems = new Map<string, Problem>()
  const report: Report = (kind, { name: field }, id, slug) => {
    const problem = entryOf(problems, `${kind} ${field}`, () => ({ kind, field, count: 0, examples: [] }))
    if (problem.count++ < EXAMPLES) problem.examples.push({ id, slug })
  }
  return { report, problems: () => [...problems.values()] }
}

export type Report = (kind: ProblemKind, column: SlugColumn, id: unknown, slug: string | null) => void
