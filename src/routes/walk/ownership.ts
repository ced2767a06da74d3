// Whether a path is a record's own, current or old, as opposed to one that only matches it. An own path beats an alias.
import { beats } from '../../core/finding/precedence'
import type { LookupOptions } from '../records/options'
import { requiredOf, slugBesideId } from './find-segment'
import { hasValues } from './segments'
import { isWhole, type Finding, type Held, type Trace } from './trace'

/** `'elsewhere'`: a record under another parent has the key, and would get the path by moving here. */
export type Ownership = 'own' | 'elsewhere' | 'none'

/** Whether the holder's row is the very key, or the slug beside the id of its own record. */
function holdsExactly({ segment: { key, step }, match, holder }: Held): boolean {
  const named = step.model.main.idIn(key)
  if (named?.slug === holder.slug) return named.id === holder.owner
  return beats(match, 'path-alias') || (match === 'slug-in-other-case' && holder.slug === key)
}

/** Whose key a segment has, as far as the finding alone shows. */
function knownOwnership(finding: Finding): Ownership | undefined {
  switch (finding.kind) {
    case 'current':
    case 'old':
    case 'other-form':
    case 'id-and-slug':
      return 'own'
    case 'id':
      return finding.segment.step.model.main.idIn(finding.segment.key)?.slug ? undefined : 'none'
    case 'gone':
      return holdsExactly(finding) ? 'own' : 'none'
    case 'hidden': {
      if (!holdsExactly(finding)) return 'none'
      const isInDoubt =
        finding.holder.place.freedWithOwner === true || Object.keys(requiredOf(finding)).length > 0
      return isInDoubt ? undefined : 'own'
    }
    default:
      return 'none'
  }
}

/** Whose key a segment has. A doubt is settled by a lookup, as whether `7-plan` was ever record 7's key. */
export async function ownershipOf(finding: Finding, options: LookupOptions): Promise<Ownership> {
  const known = knownOwnership(finding)
  if (known) return known
  const { model, name } = finding.segment.step
  if (finding.kind === 'id')
    return (await slugBesideId(finding, options))?.owner === model.idOf(finding.record) ? 'own' : 'none'
  const { owner = '' } = (finding as Held).holder
  const stored = await options.of(name).storedRecord(owner)
  if (stored) return hasValues(model.model, stored, requiredOf(finding)) ? 'own' : 'elsewhere'
  // A row that a cascade left behind owns nothing.
  return (await options.of(name).isDeleted(owner)) ? 'none' : 'own'
}

const canBeOwn = (trace: Trace) => (trace.kind === 'found' || trace.kind === 'hidden') && isWhole(trace)

/** Whether the trace alone shows that the path is a record's own. */
export const isSurelyOwnPath = (trace: Trace) =>
  canBeOwn(trace) && trace.findings.every((finding) => knownOwnership(finding) === 'own')

export async function isOwnPath(trace: Trace): Promise<boolean> {
  if (!canBeOwn(trace) || trace.findings.some((finding) => knownOwnership(finding) === 'none')) return false
  for (const finding of trace.findings)
    if ((await ownershipOf(finding, trace.options)) !== 'own') return false
  return true
}
