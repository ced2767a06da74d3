// The segments of a path that name records, and the values that the path demands of each record.
import { without } from '../../core/collections'
import { readOtherKeys, scopeValue } from '../../core/finding/find'
import { isSameValue } from '../../core/identity'
import { fieldOf, type Field, type Model, type Row } from '../../core/schema'
import { percentDecode } from '../../text/percent-decode'
import type { Candidate } from '../paths/match'
import { keyPairs, selfKeys } from '../records/ancestors'
import type { LookupOptions } from '../records/options'
import type { Step } from '../table/compile'

/** One segment of a path that names a record. */
export interface Segment {
  readonly step: Step
  readonly key: string
  /** In a tree, how many of the record's ancestors come before it. Otherwise 0. */
  readonly depth: number
  /** The relation to the record of the segment before. */
  readonly link: Field | undefined
  /** A relation that must lead nowhere, as the root of a tree has no parent. */
  readonly root: Field | undefined
  /** Whether this is the last segment that names a record, as `plan` is in `/north/plan/edit`. */
  readonly isLast: boolean
  /** The route's own relations. */
  readonly include: Row | undefined
}

export function segmentsOf({ route, pattern, params, branch }: Candidate): Segment[] {
  return pattern.steps.flatMap((step) => {
    const { tree, parent } = step
    const isLastStep = step === pattern.steps.at(-1)
    const keys = tree ? branch.map((segment) => percentDecode(segment) ?? '') : [params[step.param] ?? '']
    return keys.map((key, depth) => ({
      step,
      key,
      depth,
      link: depth === 0 ? parent : tree,
      root: depth === 0 ? tree : undefined,
      isLast: isLastStep && depth === keys.length - 1,
      include: isLastStep ? route.include : undefined,
    }))
  })
}

/** The foreign key by which a record would point to `parent`, or to none. */
export const keyTo = (relation: Field | undefined, parent: Row | undefined): Row =>
  Object.fromEntries(keyPairs(relation).map(([own, referenced]) => [own, parent ? parent[referenced] : null]))

/** The foreign keys that a segment's record has if it is under `parent`. */
export const linkOf = (segment: Segment, parent: Row | undefined, shared: Row): Row => ({
  ...shared,
  ...keyTo(segment.root, undefined),
  ...keyTo(segment.link, parent),
})

/** The values that a step's scope is taken from. `link` has the foreign keys that the path gives. */
export function scopeValuesOf(
  { model: { model, main }, parent }: Step,
  link: Row,
  options: LookupOptions,
): Row {
  // The first record of a path has no parent there, so a tree's scope by its own model is null.
  const rootKeys = parent ? [] : selfKeys(model).filter((key) => main.scope.some(({ name }) => name === key))
  const values: Row = {}
  for (const key of rootKeys) values[key] = null
  return Object.assign(values, options.scope, options.scopeInPath, link)
}

export const positionOf = (segment: Segment, link: Row, options: LookupOptions) => ({
  segment,
  link,
  scope: scopeValuesOf(segment.step, link, options),
})

/** The values that a step's records must have, as far as no parent gives them. `undefined` if no record can. */
export function fixedValuesOf(step: Step, options: LookupOptions): Row | undefined {
  const { main } = step.model
  const linked = [step.parent, step.tree].flatMap((relation) => keyPairs(relation).map(([own]) => own))
  const scope = without(scopeValuesOf(step, {}, options), linked)
  const fixed = readOtherKeys(main, scope)
  if (!fixed) return undefined
  for (const field of main.scope.filter(({ name }) => !linked.includes(name))) {
    fixed[field.name] = scope[field.name] === undefined ? undefined : scopeValue(field, scope[field.name])
    if (fixed[field.name] === undefined) return undefined
  }
  return fixed
}

/** Compares exactly, where a collation may have taken another text for the same. It ignores the padding of a `Char`. */
export const hasValues = (model: Model, record: Row, values: Row) =>
  Object.entries(values).every(([name, value]) => {
    const [field, own] = [fieldOf(model, name), record[name]]
    if (own === undefined || value === undefined) return false
    return isSameValue(field, field.native === 'Char' && typeof own === 'string' ? own.trimEnd() : own, value)
  })
