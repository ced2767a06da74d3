import { configError, schemaLines } from '../../core/errors'
import type { Fold } from '../../core/history-support'
import { parseSqlTime } from '../../core/identity'
import type { Filter, Query, Target, TextRow } from '../../core/plugin'
import { fieldOf, uniqueOn, type Field, type Model, type Row } from '../../core/schema'
import { decode, encode, isDraftTime, type HistoryRow, type RowContent, type Series } from './format'

/** What format version 2 adds. */
export const RETIRED_AT_LINE = 'retiredAt DateTime? @map("retired_at")'

export const HISTORY_MODEL = `model FriendlyIdSlug {
  id            Int       @id @default(autoincrement())
  slug          String
  sluggableType String    @map("sluggable_type")
  sluggableId   String    @map("sluggable_id")
  scope         String    @default("")
  createdAt     DateTime  @default(now()) @map("created_at")
  retiredAt     DateTime? @map("retired_at")

  @@unique([slug, sluggableType, scope])
  @@index([sluggableType, sluggableId])
  @@map("friendly_id_slugs")
}`

const HISTORY_TABLE = 'friendly_id_slugs'

export function findHistoryModel(schema: Target['schema']): Model | undefined {
  const named = schema.modelNames.includes('FriendlyIdSlug')
  return schema.modelOfTable(HISTORY_TABLE) ?? (named ? schema.model('FriendlyIdSlug') : undefined)
}

const warned = new Set<string>()

const comparable = (name: string) => name.replaceAll('_', '').toLowerCase()

const fieldFor = (model: Model, column: string) =>
  [...model.fields.values()].find((field) =>
    [field.column, field.name].map(comparable).includes(comparable(column)),
  )

/** A column of that name with another type is the application's own. */
export function retiredAtOf(model: Model): Field | undefined {
  const field = fieldFor(model, 'retired_at')
  return field?.type === 'DateTime' && field.optional ? field : undefined
}

/** A row to insert. */
export type NewRow = RowContent & { readonly isRetired?: boolean | undefined }

/** `friendly_id_slugs` as the schema describes it: ours, or the one that the Rails gem made. */
export class HistoryTable {
  readonly model: string
  readonly id: string
  readonly slug: string
  readonly type: string
  readonly owner: string
  readonly scope: string
  /** The gem's table has an integer `sluggable_id`. */
  readonly integerOwner: boolean
  /** The gem's table has a NULL scope where ours has `''`. */
  readonly nullScope: boolean
  readonly createdAt: Field | undefined
  readonly retiredAt: Field | undefined
  /** What `query` reads. A search by letter case or by range looks at the first. */
  readonly selected: readonly string[]
  readonly #timestamps: Field[]
  readonly #fields: Model['fields']

  constructor(target: Target) {
    const refuse = (problem: string, lines: string) =>
      configError(target, 'history', problem + schemaLines(lines))
    const model = findHistoryModel(target.schema)
    if (!model)
      throw refuse(
        'the client has no history model. Run `friendly-id init` and then `prisma generate`. The model is:',
        HISTORY_MODEL,
      )
    const find = (column: string) => fieldFor(model, column)
    const need = (column: string) => {
      const field = find(column)
      if (!field)
        throw refuse(`${model.name} has no \`${column}\` column. The whole model is:`, HISTORY_MODEL)
      return field
    }

    this.model = model.name
    this.#fields = model.fields
    this.id = need('id').name
    this.slug = need('slug').name
    this.type = need('sluggable_type').name
    this.owner = need('sluggable_id').name
    this.scope = need('scope').name
    this.integerOwner = need('sluggable_id').type !== 'String'
    this.nullScope = need('scope').optional
    this.createdAt = find('created_at')
    this.retiredAt = retiredAtOf(model)
    this.#timestamps = [this.createdAt, find('updated_at')].filter((field) => field !== undefined)

    this.selected = [
      this.slug,
      this.id,
      this.owner,
      this.scope,
      this.type,
      ...[this.createdAt, this.retiredAt].flatMap((field) => field?.name ?? []),
    ]

    const unique = [this.slug, this.type, this.scope]
    if (!uniqueOn(model, unique))
      throw refuse(`${model.name} needs this index:`, `@@unique([${unique.join(', ')}])`)
    if (need('id').type === 'String') {
      throw refuse(
        `the id of ${model.name} orders its rows, so it must be:`,
        'id Int @id @default(autoincrement())',
      )
    }
    const ids = target.model.key.fields.map((name) => fieldOf(target.model, name).type)
    if (this.integerOwner && !['Int', 'BigInt'].includes(ids.join())) {
      throw refuse(`${model.name} can only hold integer ids. Change its field to:`, `${this.owner} String`)
    }
  }

  /** Whether the slug column compares without regard to letter case by its type. */
  get isCitext(): boolean {
    return this.#fields.get(this.slug)?.native === 'Citext'
  }

  /** Why the field `name` cannot hold a text, with the line that would let it; `undefined` if it can. */
  tooNarrow(name: string, text: string): string | undefined {
    const { width = Infinity } = this.#fields.get(name) ?? {}
    if (text.length <= width || Array.from(text).length <= width) return undefined
    const fix = `Give that field \`@db.VarChar(${Math.max(text.length, 255)})\`.`
    return `\`${name}\` of ${this.model} holds ${width} characters, which is too few for ${text.length}. ${fix}`
  }

  /** Only a warning, since all is well for as long as the slugs are short. */
  warnIfNarrower({ model, field }: Target): void {
    const { width = Infinity } = this.#fields.get(this.slug) ?? {}
    if (!field?.width || field.width <= width) return
    const message =
      `friendlyId: \`${field.name}\` of ${model.name} holds ${field.width} characters, but history holds ${width}, ` +
      `so a longer slug cannot be written. In model ${this.model}, change the line to:` +
      schemaLines(`${this.slug} String @db.VarChar(${field.width})`)
    if (!warned.has(message)) console.warn(message)
    warned.add(message)
  }

  inScope(scope: string): Filter {
    return { [this.scope]: scope === '' && this.nullScope ? [null, ''] : scope }
  }

  query(where: Filter): Query {
    return { model: this.model, fields: this.selected, where }
  }

  /** The `sluggable_type` of a row that `query` has read. */
  typeOf(row: TextRow): string {
    return row[4] ?? ''
  }

  /** Decodes a row that `query` has read. */
  parse(series: Series, [slug, rowId, owner, scope, , ...times]: TextRow, fold: Fold): HistoryRow {
    const [createdAt = null, retiredAt = null] = this.createdAt ? times : [null, ...times]
    const stored = { slug: slug ?? '', owner: owner ?? '', scope: scope ?? '' }
    const details = {
      rowId: rowId ?? '',
      stored: stored.slug,
      isDraft: isDraftTime(this, createdAt),
      createdAt,
      retiredAt,
    }
    return Object.assign(decode(series, stored, this, fold), details)
  }

  storedScope(text: string): string | null {
    return text === '' && this.nullScope ? null : text
  }

  /** The gem's table has no default for its times, and holds them in a form of its own. */
  storedTime({ default: filled, native }: Field, time: Date): Date | string {
    // The adapter sends a Date without its zone, which PostgreSQL would read in the connection's zone.
    if (native === 'Timestamptz') return time.toISOString()
    return filled ? time : time.toISOString().replace('T', ' ').replace('Z', '000')
  }

  /** The value that gives a row its date, in the form of the table's other times. Empty without the column. */
  retirement(time: Date | null): Row {
    const { retiredAt, createdAt = retiredAt } = this
    if (!retiredAt || !createdAt) return {}
    return { [retiredAt.name]: time && this.storedTime({ ...retiredAt, default: createdAt.default }, time) }
  }

  /** The time in a row's `createdAt`. */
  timeOf(text: string | null): Date | null {
    return this.createdAt && text !== null ? parseSqlTime(text) : null
  }

  retiredAtOf({ retiredAt }: HistoryRow): Date | null {
    return this.retiredAt && retiredAt !== null ? parseSqlTime(retiredAt) : null
  }

  /** The values to insert for some rows. All get one timestamp. */
  values(series: Series, rows: readonly NewRow[]): Row[] {
    const now = new Date()
    const hasDates = series.holds === 'slugs' && rows.some(({ isRetired }) => isRetired)
    const [retired, current] = hasDates ? [this.retirement(now), this.retirement(null)] : []
    const times = this.#timestamps.map((field) => ({ name: field.name, value: this.storedTime(field, now) }))
    return rows.map((content) => {
      const { slug, owner, scope } = encode(series, content, this)
      const row: Row = {}
      row[this.slug] = slug
      row[this.type] = series.type
      row[this.owner] = owner
      row[this.scope] = this.storedScope(scope)
      for (const { name, value } of times) row[name] = value
      return Object.assign(row, content.isRetired ? retired : current)
    })
  }
}
