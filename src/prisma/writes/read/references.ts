// Before the call: looks up the records that it names, to know its foreign keys and which branches it takes.
import { entryOf } from '../../../core/collections'
import type { FriendlyModel } from '../../../core/friendly-model'
import { fieldOf, type Row } from '../../../core/schema'
import { Unknown, UNKNOWN } from '../../../core/unknown'
import type { Session } from '../../session'
import { isGiven } from '../plan/arguments'
import { ParentKey, type Branch, type RecordRef, type Step } from '../plan/plan'
import { literal } from '../plan/values'

/** The key of a parent that the same call creates. No record has it yet, so nothing is taken in its scope. */
export class NewParentKey extends Unknown {}

/** Equal for two references to the same record. */
export const labelOf = ({ model, where }: RecordRef) =>
  JSON.stringify([model.name, where], (_, value: unknown) =>
    typeof value === 'bigint' ? String(value) : value,
  )

export class References {
  readonly #found = new Map<string, Row[]>()
  readonly #counted = new Map<Row, number>()
  readonly #newParents = new Map<unknown, NewParentKey>()

  constructor(
    private readonly session: Session,
    private readonly models: ReadonlyMap<string, FriendlyModel>,
  ) {}

  /** Saves asking again about a filter that has been read. */
  noteCount(where: Row, count: number): void {
    this.#counted.set(where, count)
  }

  async branchWillRun(branch: Branch | undefined): Promise<boolean> {
    if (!branch) return true
    if (!(await this.branchWillRun(branch.outer))) return false
    const { record, when } = branch
    const count =
      (record.where && this.#counted.get(record.where)) ??
      (await this.#find(record, record.model.key.fields)).length
    return count > 0 === (when === 'found')
  }

  /** The values, with those foreign keys among `names` that Prisma will copy from a parent, as far as they can be known. */
  async resolve(values: Row, names: readonly string[]): Promise<Row> {
    let resolved = values
    for (const name of names) {
      const value = values[name]
      if (value instanceof ParentKey) resolved = { ...resolved, [name]: await this.#valueOf(value) }
    }
    return resolved
  }

  async resolveStep(step: Step): Promise<Step> {
    const assigned = await this.resolve(step.assigned, step.model.reads)
    return assigned === step.assigned ? step : { ...step, assigned }
  }

  async #valueOf({ parent, field }: ParentKey): Promise<unknown> {
    const [found, other] = await this.#find(parent, [field])
    if (found || !parent.create) return found && !other ? found[field] : UNKNOWN
    const isGenerated = this.models.get(parent.model.name)?.slugFields.includes(field)
    const given = parent.create[field]
    const value = isGiven(given) && !isGenerated ? literal(fieldOf(parent.model, field), given) : UNKNOWN
    if (value !== UNKNOWN) return value
    const identity = parent.where ? labelOf(parent) : parent.create
    return entryOf(this.#newParents, identity, () => new NewParentKey(String(this.#newParents.size)))
  }

  async #find(record: RecordRef, names: readonly string[]): Promise<Row[]> {
    if (!record.where) return []
    const label = labelOf(record) + names.join()
    const found =
      this.#found.get(label) ?? (await this.session.findMany(record.model, names, { where: record.where }))
    this.#found.set(label, found)
    return found
  }
}
