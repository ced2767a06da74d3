// Which reservations still guard an imported redirect. The others have lapsed, and their slugs are free.
import { Range } from '../../core/conditions'
import { parseScope } from '../../core/identity'
import type { Context, Query, Target } from '../../core/plugin'
import { isForeignKey } from '../../core/schema'
import { foldCase } from '../../text/letter-case'
import { deferredSeries, reservationOwner, slugSeries, UNNAMED_PATH } from './format'
import type { HistoryTable } from './table'

/** A reservation, with its scope in the text form of `Scope`. */
export interface PathReservation {
  readonly path: string
  readonly scope: string
}

/** Those that a whole-path alias of any model needs: one for their path, or for a path below it. */
export async function neededAmong<T extends PathReservation>(
  { table, target }: { table: HistoryTable; target: Target },
  reservations: readonly T[],
  { tables }: Context,
): Promise<Set<T>> {
  const types = [slugSeries(target).type, deferredSeries(target).type]
  const queriesFor = ({ path, scope }: T): Query[] => {
    const read = (where: Query['where']) => ({
      model: table.model,
      fields: [table.scope],
      where,
      ...(scope === '' && { limit: 1 }),
    })
    return [
      read({ [table.slug]: path }),
      // `0` comes after `/` in binary and in linguistic orders.
      read({ [table.slug]: new Range(`${path}/`, `${path}0`) }),
      read({ [table.type]: types, [table.owner]: reservationOwner(path, table) }),
    ]
  }
  const named = reservations.filter(({ path }) => path !== UNNAMED_PATH)
  // An alias that is newer than the transaction's snapshot needs its reservation too.
  const results = await tables.read(named.flatMap(queriesFor), { latest: true })
  const lapsed = named.filter((reservation, index) => {
    const [own = [], below = [], reserved = []] = results
      .slice(3 * index, 3 * index + 3)
      .map((rows) => rows.map(([scope]) => scope ?? ''))
    return [...own, ...below].every(isOfOtherTenant(target, reservation, reserved))
  })
  const isLapsed = new Set(lapsed)
  return new Set(reservations.filter((reservation) => !isLapsed.has(reservation)))
}

/**
 * Returns a test for the scope of an alias. Two tenants can each import `/tickets/about`, and neither's alias needs the
 * other's reservation. But a scope can also differ by a value that the path gives: an alias for `/docs/guide/faq` may
 * lead to a page under any parent. So a value stands for another tenant only if the path is reserved under that value
 * too, or if the column is no relation and the path does not have the reservation's own value.
 */
function isOfOtherTenant({ model }: Target, { path, scope }: PathReservation, reservedIn: readonly string[]) {
  const own = parseScope(scope)
  const others = reservedIn.map(parseScope)
  const tests = [...model.fields.values()]
    .filter(({ column }) => own.has(column))
    .map(({ name, column, type }) => {
      const ownValue = own.get(column)
      const isPlain = ['String', 'Int', 'BigInt'].includes(type) && !isForeignKey(model, name)
      const isOutsidePath = isPlain && !path.includes(foldCase(ownValue ?? ''))
      const values = new Set(others.map((other) => other.get(column)))
      return (alias: typeof own) => {
        const value = alias.get(column)
        return value !== undefined && value !== ownValue && (isOutsidePath || values.has(value))
      }
    })
  return (aliasScope: string) => tests.some((test) => test(parseScope(aliasScope)))
}
