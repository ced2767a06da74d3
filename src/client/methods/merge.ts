// `friendly.merge`: deletes a duplicate, and makes its URLs lead to the record that is left.
import { configError, InvalidArgumentError } from '../../core/errors'
import type { Row } from '../../core/schema'
import { tell } from '../../core/slugs/announce'
import { historyOf } from '../../plugins/history'
import { lockRecords } from '../../prisma/records'
import type { Access } from '../access/access'
import { requireHistory, storedIn } from '../access/arguments'

export async function merge(access: Access, from: Row, into: Row): Promise<void> {
  const friendly = access.model
  const { model, main } = friendly
  const refuse = (problem: string) => new InvalidArgumentError({ model: model.name }, problem)
  requireHistory(friendly, 'merge')
  if (friendly.idOf(from) === friendly.idOf(into)) throw refuse('A record cannot be merged into itself.')

  function pairIn(records: ReadonlyMap<string, Row>) {
    const pair = [storedIn(records, friendly, from), storedIn(records, friendly, into)] as const
    if (main.scopeOf(pair[0]).text === main.scopeOf(pair[1]).text || historyOf(main)?.followsMoves)
      return pair
    throw configError(
      main,
      'history.followMoves',
      'the records are in different scopes, so `friendly.merge` needs `history: { followMoves: true }`.',
    )
  }
  const pair = await access.update([from, into], (permitted) => Promise.resolve(pairIn(permitted)))
  await access.delete(pair[0], async (session, remove) => {
    session.readPastSnapshot()
    const [gone, kept] = pairIn(await lockRecords(session, model, friendly.announced, pair))
    for (const column of friendly.columns)
      await tell(column, session, (hooks) =>
        hooks.merged?.(column.versionOf(gone), column.versionOf(kept), session),
      )
    await remove()
    if ((await session.lock(model, [friendly.keyOf(kept)], [])).length === 0)
      throw refuse(
        'Deleting the first record would delete the second too, by a cascade. Move that relation first.',
      )
  })
}
