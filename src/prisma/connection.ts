import { entryOf } from '../core/collections'
import { delegateName, type Field, type Model, type Row } from '../core/schema'
import { InFlight } from '../core/slugs/in-flight'
import { findHistoryModel } from '../plugins/history'
import { Callbacks } from './callbacks'
import { Driver } from './drivers/driver'
import {
  describe,
  interceptRequests,
  noteOrigins,
  runSql,
  type Client,
  type Request,
  type Send,
  type Statement,
} from './internals'
import { Probes } from './probes'
import { parseSchema, type PrismaSchema } from './schema/parse'
import { dialectFor } from './sql/dialects'
import type { Dialect } from './sql/dialects/dialect'
import { TableSyntax } from './sql/table-syntax'
import { TransactionManager, type Transaction } from './transactions/manager'

/** What all clients that stem from one `PrismaClient` share: its schema, its database and its transactions. */
export class Connection {
  readonly schema: PrismaSchema
  readonly driver: Driver
  readonly dialect: Dialect
  readonly transactions: TransactionManager
  /** The slug columns of type `Char`, whose values the database pads with spaces. */
  readonly paddedSlugs = new Set<Field>()
  readonly callbacks = new Callbacks()
  readonly probes = new Probes()
  /** By model, whether its table has row-level security. Each is asked once. */
  readonly rowSecurity = new Map<string, boolean>()
  readonly inFlight = new InFlight()
  /** Sends a request on as it is, without waiting for its turn. */
  readonly forward: Send
  #history: { name: string | undefined } | undefined
  readonly #tables = new Map<string, TableSyntax>()
  readonly #globalOmit: Record<string, Row | undefined> | undefined

  constructor(
    readonly root: Client,
    dispatch: (connection: Connection, client: Client, request: Request) => Promise<unknown>,
  ) {
    const facts = describe(root)
    this.driver = new Driver(root)
    this.dialect = dialectFor(facts.provider, this.driver)
    this.schema = parseSchema(facts.schemaText, this.dialect.defaultWidth)
    this.#globalOmit = facts.globalOmit
    this.transactions = new TransactionManager(root, this.driver, this.dialect)
    noteOrigins(root, () => this.probes.current)
    this.forward = interceptRequests(root, (client, request) => dispatch(this, client, request))
  }

  get historyModel(): string | undefined {
    return (this.#history ??= { name: findHistoryModel(this.schema)?.name }).name
  }

  /** The client's own `omit` for a model. */
  omittedFrom(model: Model): Row | undefined {
    return this.#globalOmit?.[delegateName(model.name)]
  }

  /** Takes the padding off a record's slugs. */
  unpad(model: Model, record: Row): Row {
    for (const field of this.paddedSlugs) {
      const value = record[field.name]
      if (typeof value === 'string' && model.fields.get(field.name) === field)
        record[field.name] = value.trimEnd()
    }
    return record
  }

  table(model: string): TableSyntax {
    return entryOf(this.#tables, model, () => new TableSyntax(this.schema.model(model), this.dialect))
  }

  /** Sends a request that is in no batch, when its turn has come. */
  send(client: Client, request: Request): Promise<unknown> {
    const { transaction, action } = request
    const inside = transaction?.kind === 'itx' ? transaction : undefined
    return this.transactions.inTurn(inside, action, () => this.forward(client, request))
  }

  /** `origin` is the user's call that the statement serves. */
  sendSql(statement: Statement, transaction: Transaction | undefined, origin?: Request): Promise<unknown> {
    const send = () => runSql(this.root, statement, transaction, origin)
    return this.transactions.inTurn(transaction, statement.kind, send)
  }
}
