// `drafts: false`. A `draft` function cannot be a filter, so drafts are left out once the records are loaded.
import { without } from '../core/collections'
import type { FriendlyModel } from '../core/friendly-model'
import type { Target } from '../core/plugin'
import type { Row } from '../core/schema'
import { draftFields, isDraft, type DraftOptions } from '../plugins/is-draft'
import type { Connection } from './connection'
import { widen } from './filters'

export interface Finder {
  findFirst(args: Row): PromiseLike<Row | null>
  findMany(args: Row): PromiseLike<Row[]>
}

/** A finder that finds no drafts, with no more statements than `finder` takes. */
export function withoutDrafts(
  finder: Finder,
  { model, main }: FriendlyModel,
  connection: Connection,
): Finder {
  const target: Target<DraftOptions> = main.target
  if (!target.options.draft) return finder
  async function findMany(args: Row): Promise<Row[]> {
    const { shape, extras } = widen(args, draftFields(target), connection.omittedFrom(model))
    const records = (await finder.findMany({ ...args, ...shape })).filter(
      (record) => !isDraft(target, record),
    )
    return extras.length > 0 ? records.map((record) => without(record, extras)) : records
  }
  // A filter for "this slug or this id" can match a draft and a public record, so all its matches are read.
  return { findMany, findFirst: async (args) => (await findMany(args))[0] ?? null }
}
