// A job that waits for one row while it holds a thousand deadlocks with any transaction that wants two of them, and the
// database may end the user's. So a batch of `prune`, `backfill` or an import waits only for its first record, while it
// holds nothing. If it meets any other lock, it is rolled back and done in two halves.
import { chunks } from '../core/collections'
import type { Model, Row } from '../core/schema'
import { faultOf } from './faults'
import { lockRecords } from './records'
import type { Caller, Session } from './session'
import { backOff } from './transactions/backoff'

const LONGEST_PAUSE_MS = 1000

/**
 * Returns the result of each part that `items` came to be split into, in their order. `run` is one transaction, which
 * calls `lockGivingWay` or `stopWaiting`. In the caller's own transaction, no lock can be given back, so nothing is split.
 */
export async function givingWay<Item, Result>(
  caller: Caller,
  items: readonly Item[],
  run: (part: readonly Item[]) => Promise<Result>,
): Promise<Result[]> {
  for (let attempt = 1; ; attempt++) {
    try {
      return [await run(items)]
    } catch (error) {
      if (caller.transaction || faultOf(error)?.kind !== 'locked') throw error
    }
    if (items.length > 1) break
    await backOff(attempt, LONGEST_PAUSE_MS)
  }
  // On MySQL, each half could wait a second for the same writer's gap lock, while it holds its records.
  const size = caller.connection.dialect.writesStillWait?.() ? 1 : Math.ceil(items.length / 2)
  const results: Result[] = []
  for (const part of chunks(items, size)) results.push(...(await givingWay(caller, part, run)))
  return results
}

/** Like `lockRecords`, as the first thing that a batch does. */
export async function lockGivingWay(
  session: Session,
  model: Model,
  names: readonly string[],
  keys: readonly Row[],
) {
  if (session.dialect.stopWaiting) await session.lock(model, keys.slice(0, 1), [])
  await session.stopWaiting()
  return lockRecords(session, model, names, keys)
}
