// Asks the plugins which slugs a record wants, after its write or ahead of it.
import type { SlugColumn } from '../friendly-model'
import type { Context, Draft, Proposal } from '../plugin'
import type { Row } from '../schema'
import { isUnknown, NotKnownYet } from '../unknown'
import type { Store } from './store'

export async function propose(column: SlugColumn, draft: Draft, context: Context) {
  let proposal: Proposal | undefined
  for (const hooks of column.hooks) {
    if (hooks.propose) proposal = (await hooks.propose(draft, proposal, context)) ?? proposal
  }
  return proposal
}

export interface EarlyProposal {
  proposal?: Proposal
  /** A plugin failed, or needed a value that is not known yet. */
  isIncomplete: boolean
  /** A plugin queried the database, which the write is about to change. */
  hasQueried: boolean
}

/**
 * Like `propose`, for a record that is not written yet. Nobody can say beforehand which fields a function
 * reads, so its reads are observed, and their names are added to `fieldsRead`.
 */
export async function proposeAhead(
  column: SlugColumn,
  draft: Draft,
  store: Store,
  fieldsRead?: Set<string>,
): Promise<EarlyProposal> {
  const result: EarlyProposal = { isIncomplete: false, hasQueried: false }
  const wasInTransaction = store.isInTransaction
  const record = observe(draft.record, result, fieldsRead)
  const before = draft.before && observe(draft.before, result, fieldsRead)
  try {
    result.proposal = await propose(column, { ...draft, record, before }, new ObservedContext(store, result))
  } catch (error) {
    // The write may yet bring about what a query missed, and `structuredClone` refuses an observed record.
    const mayPassLater =
      result.isIncomplete || result.hasQueried || (error as Error | null)?.name === 'DataCloneError'
    if (!mayPassLater || store.isFault(error)) throw error
    result.isIncomplete = true
  }
  if (!result.hasQueried || wasInTransaction) return result
  await store.begin()
  return store.callUser(() => proposeAhead(column, draft, store, fieldsRead))
}

function observe(row: Row, result: EarlyProposal, fieldsRead: Set<string> | undefined): Row {
  const readSoFar: unknown[] = []
  return new Proxy(row, {
    get(_, name: string) {
      const value = row[name]
      if (isUnknown(value)) {
        result.isIncomplete = true
        throw new NotKnownYet(readSoFar)
      }
      fieldsRead?.add(name)
      readSoFar.push(value)
      return value
    },
  })
}

/** Queries of a plugin belong in the write's transaction, which is opened only if there are any. */
class ObservedContext implements Context {
  constructor(
    private readonly store: Store,
    private readonly result: EarlyProposal,
  ) {}

  get client() {
    return this.#database().client
  }

  get tables() {
    return this.#database().tables
  }

  get contended() {
    return this.store.contended
  }

  get fold() {
    return this.store.fold
  }

  #database(): Store {
    this.result.hasQueried = true
    if (!this.store.isInTransaction) throw new NotKnownYet()
    return this.store
  }
}
