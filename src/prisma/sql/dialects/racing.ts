// Writers race for a slug, and the loser tries again. Those of one process try different slugs to begin with.
import { UnsupportedWriteError } from '../../../core/errors'
import type { SlugColumn } from '../../../core/friendly-model'
import { hasNull } from '../../../core/identity'
import type { Scope } from '../../../core/plugin'
import type { Model } from '../../../core/schema'
import { UNCOORDINATED, type Coordinator } from '../../../core/slugs/coordinator'
import type { Writer } from './dialect'

/** `lockModel` makes other transactions that call it for the model wait, and says whether later reads show their rows. */
export function racing(writer: Writer, lockModel: (model: Model) => Promise<boolean>): Coordinator {
  const joined = new Set<string>()
  function join(key: string, id: string | undefined) {
    const { counter, leave } = writer.inFlight.join(key, id)
    joined.add(key)
    writer.atEnd(leave)
    return counter
  }

  async function lockUnindexedSlugs(column: SlugColumn, scope: Scope) {
    if (column.hasOtherIndex(scope)) return 'needless'
    await writer.begin()
    if ((await lockModel(column.model)) || !hasNull(scope)) return 'locked'
    throw new UnsupportedWriteError(
      { model: column.model.name },
      'under RepeatableRead, nothing can keep slugs unique in a null scope. Turn on `history`, or use another isolation level.',
    )
  }
  return {
    ...UNCOORDINATED,
    lockUnindexedSlugs,
    lockTable: lockModel,
    announce(key, id, isForced) {
      if (joined.has(key)) return true
      if (!isForced && writer.inFlight.isWanted(key, id)) return false
      join(key, id)
      return true
    },
    counterFor: (key, id) => (joined.has(key) ? undefined : join(key, id)),
  }
}
