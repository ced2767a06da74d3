import { entryOf } from '../../core/collections'
import { faultOf, isContention } from '../faults'
import { type BatchTransaction } from '../internals'
import { backOff, whileBusy } from './backoff'
import type { OpenTransaction, Transaction, TransactionManager } from './manager'

export interface Member {
  /** Whether it is a probe or a write with slugs, which need an interactive transaction to look and retry in. */
  readonly isOurs: boolean
  /** A transaction that the whole batch is to run in. */
  readonly parent?: Transaction
  run(transaction: Transaction | BatchTransaction): Promise<unknown>
}

interface Batch {
  readonly members: Map<number, Member>
  lock?: PromiseLike<void>
  results?: Promise<Map<number, unknown>>
}

const MAX_ATTEMPTS = 10
const batches = new WeakMap<object, Batch>()

/**
 * Runs one member of a `$transaction([...])`. If any member is ours, they all run in order in an interactive
 * transaction with the batch's options. Otherwise they go on to Prisma as the batch they were.
 */
export async function joinBatch(
  transactions: TransactionManager,
  transaction: BatchTransaction,
  member: Member,
) {
  const batch = entryOf(batches, transaction.lock, () => ({ members: new Map() }))
  batch.members.set(transaction.index, member)
  await transaction.lock

  if (batch.lock || (!batch.results && ![...batch.members.values()].some(({ isOurs }) => isOurs))) {
    return member.run({ ...transaction, lock: (batch.lock ??= latch(batch.members.size)) })
  }
  batch.results ??= runInteractively(transactions, batch, transaction)
  return (await batch.results).get(transaction.index)
}

function runInteractively(transactions: TransactionManager, batch: Batch, options: BatchTransaction) {
  const { maxWait, timeout, isolationLevel } = options
  const limits = maxWait && timeout ? { maxWait, timeout } : {}
  const parent = [...batch.members.values()].find(({ parent }) => parent)?.parent
  if (parent)
    return transactions.queueOf(parent).alone(async () => runInOrder(batch, await transactions.begin(parent)))

  async function runUntilCommitted() {
    for (let attempt = 1; ; attempt++) {
      try {
        return await runInOrder(batch, await transactions.begin(undefined, { ...limits, isolationLevel }))
      } catch (error) {
        // No code of the caller's runs between the members, so a deadlocked batch can simply run again.
        if (!isContention(faultOf(error)) || attempt === MAX_ATTEMPTS) throw error
        await backOff(attempt + 2)
      }
    }
  }
  return transactions.runBare(() => whileBusy(runUntilCommitted))
}

async function runInOrder({ members }: Batch, open: OpenTransaction) {
  const results = new Map<number, unknown>()
  try {
    for (const [index, member] of [...members].sort(([a], [b]) => a - b))
      results.set(index, await member.run(open.transaction))
  } catch (error) {
    await open.rollback(error)
    throw error
  }
  await open.commit()
  return results
}

/** Opens once it has been awaited `count` times, so that no member is sent if another is invalid. */
function latch(count: number): PromiseLike<void> {
  let open!: () => void
  const opened = new Promise<void>((resolve) => (open = resolve))
  return {
    then(onOpen, onError) {
      if (--count === 0) open()
      return opened.then(onOpen, onError)
    },
  }
}
