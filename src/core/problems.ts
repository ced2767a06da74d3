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

export interface Problem {
  kind: ProblemKind
  field: string
  count: number
  examples: { id: unknown; slug: string | null }[]
}

export type Report = (kind: ProblemKind, column: SlugColumn, id: unknown, slug: string | null) => void
