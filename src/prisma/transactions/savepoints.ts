// Prisma sets savepoints from 7.5 on, if the adapter has them. Elsewhere we send the SQL. Prisma's way comes first,
// since MySQL refuses `SAVEPOINT` as a prepared statement, and its adapter prepares all SQL that comes from outside.
import { lacksSavepoints } from '../faults'
import { hasSavepoints, runSql, type Client, type InteractiveTransaction, type RunStep } from '../internals'

export type End = (step: 'commit' | 'rollback') => Promise<unknown>

export class Savepoints {
  #isNative: boolean
  #count = 0

  constructor(
    private readonly root: Client,
    private readonly engine: RunStep,
  ) {
    this.#isNative = hasSavepoints(root)
  }

  /** Sets a savepoint, and returns the function that ends it. */
  async set(transaction: InteractiveTransaction, options: Parameters<RunStep>[1]): Promise<End> {
    if (this.#isNative) {
      try {
        const info = await this.engine('start', { ...options, newTxId: transaction.id })
        return (step) => this.engine(step, info)
      } catch (error) {
        if (!lacksSavepoints(error)) throw error
        this.#isNative = false
      }
    }
    const name = `friendly_id_${this.#count++}`
    const send = (command: string) =>
      runSql(this.root, { kind: 'execute', text: `${command} ${name}`, values: [] }, transaction)
    await send('SAVEPOINT')
    return async (step) => {
      if (step === 'rollback') await send('ROLLBACK TO SAVEPOINT')
      await send('RELEASE SAVEPOINT')
    }
  }
}
