// What routes must know of the row that holds a key, to follow a path through records that are no longer there.
import { readScope } from '../core/finding/find'
import type { KeyHolder } from '../core/finding/look-up'
import type { Row } from '../core/schema'
import { isNotePlace } from '../core/slugs/holders'
import { mergeNotesOf } from '../plugins/history/merge-notes'
import type { Access } from './access/access'

/** Whether the row is a kept slug of a deleted record. */
export async function isGone(access: Access, { place, owner = '' }: KeyHolder): Promise<boolean> {
  if (place.finds === undefined || place.freedWithOwner) return false
  return (await access.lookUp((session) => access.deleted(session, [owner]))).has(owner)
}

/** The id of the record that had the slug, if that was merged into another and had children. */
export async function originOf(access: Access, { place, column, row }: KeyHolder, scopeValues: Row) {
  const scope = readScope(column, scopeValues)
  if (!scope || place.finds === undefined || !column.places(scope).some(isNotePlace)) return undefined
  const [note] = await access.lookUp((session) => mergeNotesOf(column.target, [row[0] ?? ''], scope, session))
  return note?.id
}
