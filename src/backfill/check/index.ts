import type { FriendlyModel } from '../../core/friendly-model'
import { pages } from '../../prisma/pages'
import { Session, type Caller } from '../../prisma/session'
import { historyOf } from '../../plugins/history'
import { problemList, type Problem } from '../../core/problems'
import { emptyNote, noteNotFollowing, type NotFollowing } from './not-following'
import { checkRecords } from './records'

const PAGE_SIZE = 1000

/** Reads a model's records and history, a page at a time, for what breaks the promises. Writes nothing. */
export async function check(
  caller: Caller,
  model: FriendlyModel,
): Promise<{ scanned: number; problems: Problem[]; notes: NotFollowing[] }> {
  const session = new Session(caller)
  const { report, problems } = problemList()
  const notes = new Map(model.columns.map((column) => [column, emptyNote(column)]))
  let scanned = 0
  for await (const records of model.columns.length > 0
    ? pages(session, model.model, model.reads, PAGE_SIZE)
    : []) {
    scanned += records.length
    for (const [column, note] of notes) {
      await checkRecords(session, column, records, report)
      await noteNotFollowing(session, column, records, note)
    }
  }
  for (const column of model.columns) await historyOf(column)?.check({ store: session, model }, report)
  return { scanned, problems: problems(), notes: [...notes.values()].filter(({ count }) => count > 0) }
}
