// In InnoDB, a locking read or a failed insert locks the gap between two index entries, and two writers that both hold
// such a lock and then insert are deadlocked. So in a transaction, the writers of one slug queue instead of racing.
import { entryOf, groupBy } from '../../../core/collections'
import type { SlugColumn } from '../../../core/friendly-model'
import type { Model } from '../../../core/schema'
import type { Coordinator, HoldersOf } from '../../../core/slugs/coordinator'
import type { ScopedSlug, Holder } from '../../../core/slugs/holders'
import { numbered } from '../../../core/slugs/sequence'
import { shortHash } from '../../../text/hash'
import type { Writer } from './dialect'
import { racing } from './racing'

/** InnoDB sees neither of the waits below, so one that is part of a deadlock has to end by itself. */
const LONGEST_WAIT_SECONDS = 1

/** What the writers of one process share. */
export class Turns {
  readonly #last = new Map<string, Promise<void>>()

  /** Waits for those who asked for this slug earlier, and returns the function that lets the next one go. */
  async take(key: string): Promise<() => void> {
    const previous = this.#last.get(key)
    let end!: () => void
    const turn = new Promise<void>((resolve) => (end = resolve))
    this.#last.set(key, turn)
    if (previous) {
      let timer: NodeJS.Timeout | undefined
      await Promise.race([
        previous,
        new Promise((resolve) => (timer = setTimeout(resolve, 1000 * LONGEST_WAIT_SECONDS))),
      ])
      clearTimeout(timer)
    }
    return () => {
      if (this.#last.get(key) === turn) this.#last.delete(key)
      end()
    }
  }
}

export function queueing(
  writer: Writer,
  turns: Turns,
  lockFirstRow: (model: Model) => Promise<boolean>,
): Coordinator {
  const outside = racing(writer, lockFirstRow)
  const taken = new Map<string, Promise<void>>()
  let queuesForTable = false
  const takeTurn = (key: string) => entryOf(taken, key, async () => writer.atEnd(await turns.take(key)))
  return {
    showsOldHolders: writer.caller.transaction !== undefined,
    async lockUnindexedSlugs({ model }, _scope, isAhead) {
      queuesForTable = true
      // In an empty table the lock would be on a gap, which all writers can hold.
      if (isAhead && (await writer.firstIdOf(model)) === undefined) return 'later'
      await writer.begin()
      await lockFirstRow(model)
      return 'locked'
    },
    lockTable: lockFirstRow,
    beforeLookup: (key) =>
      writer.keepsLocksOfUndoneInserts && !queuesForTable ? lockTitle(writer, key) : undefined,
    beforeNumbering: (column, bases, holdersOf) =>
      writer.transaction && queueBehindFirstRecords(writer, column, bases, holdersOf, takeTurn),
    // Where there is no record to queue behind, two writers that wait for a third deadlock if that rolls back.
    beforeWrite: (key) => writer.transaction && takeTurn(key),
    announce: (key, id, isForced) => writer.transaction !== undefined || outside.announce(key, id, isForced),
    counterFor: (key, id) => outside.counterFor(key, id),
  }
}

/** The writers of a sequence take turns by locking its first record. */
async function queueBehindFirstRecords(
  writer: Writer,
  column: SlugColumn,
  bases: readonly ScopedSlug[],
  holdersOf: HoldersOf,
  takeTurn: (key: string) => Promise<void>,
) {
  // A reserved word has no record of its own, so its writers queue behind the model's first.
  const isReserved = ({ slug }: ScopedSlug) => column.isReserved(slug)
  const firstId = bases.some(isReserved) ? await writer.firstIdOf(column.model) : undefined
  if (firstId !== undefined) await writer.lockIds(column.model.name, [firstId])
  // In an empty table they would draw different numbers, and each insert into a gap that the other has locked.
  else if (bases.some(isReserved)) await takeTurn(`${column.model.name}\nreserved`)

  const starts = bases.filter((base) => firstId === undefined || !isReserved(base))
  const owned = async (scopedSlugs: readonly ScopedSlug[]) =>
    (await holdersOf(scopedSlugs)).map((holders) => holders.find(({ owner }) => owner !== undefined))
  const ofBases = await owned(starts)
  const seconds = starts
    .filter((_, index) => !ofBases[index])
    .map(({ scope, slug }) => ({ scope, slug: numbered(slug, 2, column.target.options) }))
  const firsts = [...ofBases, ...(await owned(seconds))].filter(
    (holder): holder is Holder => holder !== undefined,
  )

  let hasLocked = firstId !== undefined
  for (const [model = '', holders] of groupBy(firsts, ({ place }) => place.owner?.model)) {
    // A lock on a missing record would cover the gap where others insert theirs.
    const doubtful = holders.filter(({ place }) => place.model !== model && !place.freedWithOwner)
    const gone = await writer.gone(
      model,
      doubtful.flatMap(({ owner }) => owner ?? []),
    )
    const ids = holders.flatMap(({ owner = '' }) => (gone.has(owner) ? [] : [owner]))
    if (ids.length === 0) continue
    await writer.lockIds(model, ids)
    hasLocked = true
  }
  return hasLocked
}

/**
 * When MySQL undoes an insert and its transaction goes on, it keeps a lock on the end of the table, and two such losers
 * deadlock. So the transactions that create one title take a named lock, and whoever had to wait for it looks at the
 * latest rows instead of trying an insert. MariaDB keeps no such lock.
 */
async function lockTitle(writer: Writer, key: string): Promise<boolean> {
  const name = `friendly-id ${shortHash(writer.databaseName ?? '')} ${shortHash(key)}`
  const tryFor = async (seconds: number) => {
    // The server refuses the wait if it would close a circle, and some set-ups have no named locks at all.
    const rows = await writer
      .holdUntilEnd(
        (bind) => `SELECT GET_LOCK(${bind(name)}, ${seconds})`,
        (bind) => `SELECT RELEASE_LOCK(${bind(name)})`,
      )
      .catch(() => [])
    return rows.length === 0 ? 'failed' : Number(rows[0]?.[0]) === 1
  }
  if ((await tryFor(0)) !== false) return false
  await tryFor(LONGEST_WAIT_SECONDS)
  return true
}
