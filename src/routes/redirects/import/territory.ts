// Keeps one tenant from redirecting another's URLs. On `/:org/:doc`, an alias for `/beta/pricing?utm_source=mail` or for
// `/beta/pricing/edit` would beat Beta's own page, so a path is refused if it lies under anything that the caller may not
// write: by a slug, an id or another letter case, and whatever follows.
import { groupBy, pick } from '../../../core/collections'
import { ScopeRequiredError } from '../../../core/errors'
import { readScope, scopeValue } from '../../../core/finding/find'
import { isSameValue, parseId } from '../../../core/identity'
import { fieldOf, type Row } from '../../../core/schema'
import { foldCase } from '../../../text/letter-case'
import { requestPathsOf } from '../../../text/path-alias'
import { encodeTarget } from '../../paths/encoding'
import { candidatesFor, formatCandidatesFor, type Candidate } from '../../paths/match'
import { keyPairs } from '../../records/ancestors'
import {
  inBatches,
  unfiltered,
  withLookups,
  type CallOptions,
  type LookupOptions,
} from '../../records/options'
import { agreesWithScope, scopingFields } from '../../records/parents'
import type { Route, Step } from '../../table/compile'
import { agrees } from '../../table/scope-params'
import { walk } from '../../walk'
import { hasValues } from '../../walk/segments'
import { allFindings, isFound, type Finding } from '../../walk/trace'

/** For each alias, whether it would redirect a path that the caller may not change. */
export async function areForeign(
  routes: readonly Route[],
  aliases: readonly string[],
  call: CallOptions,
): Promise<boolean[]> {
  if (!(await isLimited(routes, call))) return aliases.map(() => false)
  return inBatches({ ...unfiltered(call), skipsBrokenTrees: true }, aliases, async (alias, options) => {
    for (const candidate of candidatesOf(routes, alias)) {
      const verdict = await new Territory(routes, options).judge(candidate)
      if (verdict !== 'free') return verdict === 'foreign'
    }
    return false
  })
}

async function isLimited(routes: readonly Route[], call: CallOptions): Promise<boolean> {
  if (Object.values(call.scope ?? {}).some((value) => value !== undefined)) return true
  const { of } = withLookups(call)
  const names = new Set(routes.flatMap(({ pattern }) => pattern?.steps.map(({ name }) => name) ?? []))
  for (const name of names) if (await of(name).isRestricted('update')) return true
  return false
}

/** The routes of every request that an alias can match, which it does in any letter case. */
function candidatesOf(routes: readonly Route[], alias: string): Candidate[] {
  const paths = [...new Set([...requestPathsOf(alias), foldCase(alias)])].map(encodeTarget)
  const among = (routes: readonly Route[]) =>
    paths.flatMap((path) =>
      [candidatesFor, formatCandidatesFor].flatMap((find) => find(routes, path, { inAnyCase: true })),
    )
  const own = among(routes)
  // `/beta` is Beta's, even if only its documents have a route.
  const all = own.length > 0 ? own : among(routes.flatMap(({ parentRoutes }) => parentRoutes))
  const byPath = groupBy(all, ({ route, pattern, head, format }) =>
    [route.modelName, pattern.text, foldCase(head), format].join('\0'),
  )
  return [...byPath.values()].map(([first]) => first)
}

class Territory {
  constructor(
    private readonly routes: readonly Route[],
    private readonly options: LookupOptions,
  ) {}

  /** `'own'` if the path is that of a record which the caller may update, so that no later route can have it. */
  async judge(candidate: Candidate): Promise<'own' | 'free' | 'foreign'> {
    if (!agrees(candidate.pattern, candidate.scope, this.options.scope)) return 'foreign'
    const trace = await walk(candidate, this.options).catch((error: unknown) => {
      if (!(error instanceof ScopeRequiredError)) throw error
    })
    const line = trace ? allFindings(trace) : []
    const last = line.at(-1)
    if (!last || line.some((finding) => this.#scopeSaysOf(finding) === 'other')) return 'foreign'
    if (!isFound(last))
      return (await this.#isOthersKey(last)) || !(await this.#mayUse(line)) ? 'foreign' : 'free'
    if (trace?.kind !== 'found' || !(await this.#mayUpdate(last.segment.step, last.record))) return 'foreign'
    // A record that has moved is still found under parents that may be another's.
    const { main, model } = last.segment.step.model
    const isHere =
      hasValues(model, last.record, last.link) &&
      main.scopeOf(last.record).text === readScope(main, last.scope)?.text
    if (!isHere && !(await this.#mayUse(line))) return 'foreign'
    return last.kind === 'id' || last.kind === 'letter-case' ? 'free' : 'own'
  }

  #isRestricted({ name }: Step): Promise<boolean> {
    return this.options.of(name).isRestricted('update')
  }

  async #mayUpdate(step: Step, record: Row): Promise<boolean> {
    if (!agreesWithScope(step, record, scopingFields(step), this.options.scope)) return false
    return !(await this.#isRestricted(step)) || this.options.of(step.name).mayUpdate(record)
  }

  /** Whether the `scope` option names this record, as `{ orgId: 1 }` names an organization, or another of its model. */
  #scopeSaysOf(finding: Finding): 'this' | 'other' | undefined {
    const { model } = finding.segment.step.model
    const record = isFound(finding)
      ? finding.record
      : finding.kind === 'gone' && parseId(model, finding.holder.owner ?? '')
    if (!record) return undefined
    const { scope = {} } = this.options
    const relations = this.routes.flatMap((route) =>
      route.model.model === model ? [] : [...route.model.model.fields.values()],
    )
    const pairs = relations
      .flatMap((field) => (field.type === model.name ? keyPairs(field) : []))
      .filter(([own]) => scope[own] !== undefined)
    const isSame = ([own, referenced]: [string, string]) =>
      isSameValue(
        fieldOf(model, referenced),
        scopeValue(fieldOf(model, referenced), scope[own]),
        record[referenced],
      )
    return pairs.length === 0 ? undefined : pairs.every(isSame) ? 'this' : 'other'
  }

  /** Whether a key that leads to no record is the slug or the id of one that the caller may not update. */
  async #isOthersKey(finding: Finding): Promise<boolean> {
    const { step, key } = finding.segment
    const lookups = this.options.of(step.name)
    const id = finding.kind === 'hidden' ? finding.holder.owner : step.model.main.idIn(key)?.id
    if (id === undefined || !parseId(step.model.model, id)) return false
    const stored = await lookups.storedRecord(id)
    if (!stored && (await lookups.isDeleted(id))) return false
    // An id counts only in its own scope. Under row-level security, only history can tell which that is.
    const scope = readScope(step.model.main, finding.scope)?.text ?? ''
    const isHere =
      finding.kind === 'hidden' ||
      (stored ? step.model.main.scopeOf(stored).text === scope : await lookups.mayHaveBeenIn(scope, id))
    return isHere && !(stored && (await this.#mayUpdate(step, stored)))
  }

  /** Whether the caller could put a record at the last position of `line`. */
  async #mayUse(line: readonly Finding[]): Promise<boolean> {
    const [last, parent] = [line.at(-1) as Finding, line.at(-2)]
    const { step } = last.segment
    const inScope = step.model.main.scope.map(({ name }) => name).filter((name) => last.scope[name] !== null)
    const unproven = (await this.#isRestricted(step))
      ? inScope.filter((name) => this.options.scope?.[name] === undefined)
      : []
    const columns = unproven.filter((name) => !(name in last.link))
    if (unproven.length > 0 && (await this.#hasRecordWith(pick(last.scope, inScope), [step]))) return true
    if (
      columns.length > 0 &&
      !(await this.#hasRecordWith(
        pick(last.scope, columns),
        this.routes.flatMap(({ pattern }) => pattern?.steps ?? []),
      ))
    )
      return false
    // Nothing but its scope or its parent can show that a deleted record was the caller's.
    if (!parent)
      return (
        last.kind !== 'gone' ||
        inScope.length > 0 ||
        !(await this.#isRestricted(step)) ||
        this.#scopeSaysOf(last) === 'this'
      )

    if (this.#scopeSaysOf(parent) === 'this') return true
    const isParentRestricted = await this.#isRestricted(parent.segment.step)
    if (isParentRestricted && isFound(parent)) return this.#mayUpdate(parent.segment.step, parent.record)
    return (isParentRestricted || unproven.length === columns.length) && this.#mayUse(line.slice(0, -1))
  }

  /** Whether the caller may update a record with these scope values, in any of the steps' models. */
  async #hasRecordWith(values: Row, steps: readonly Step[]): Promise<boolean> {
    for (const step of steps) {
      const entries = Object.entries(values).map(([name, value]) => {
        const field = step.model.main.scope.find((field) => field.name === name)
        return [name, field && scopeValue(field, value)] as const
      })
      if (entries.some(([, value]) => value === undefined) || !(await this.#isRestricted(step))) continue
      if (await this.options.of(step.name).mayUpdateAnyWith(Object.fromEntries(entries))) return true
    }
    return false
  }
}
