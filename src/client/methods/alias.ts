// `friendly.alias`: makes the URLs of an earlier system find their records.
import { chunks, groupBy, listOf } from '../../core/collections'
import { InvalidArgumentError, quote, ReservedSlugError } from '../../core/errors'
import { isKey } from '../../core/finding/find'
import type { SlugColumn } from '../../core/friendly-model'
import { isShared } from '../../core/url-spaces'
import type { Row } from '../../core/schema'
import { tell } from '../../core/slugs/announce'
import { Availability } from '../../core/slugs/availability'
import { pendingSlugOf } from '../../core/slugs/pending-slug'
import { chooseSlugs } from '../../core/slugs/choose'
import { evict } from '../../core/slugs/holders'
import type { RetryState } from '../../core/slugs/retry-state'
import { ID_SHAPED } from '../../plugins/finders'
import { checkPathsAreFree, type Slugged } from '../../plugins/history'
import type { Session } from '../../prisma/session'
import { isPathAlias, needsFragment, pathIn, storedAlias } from '../../text/path-alias'
import type { Access } from '../access/access'

import { asRecord, requireHistory, storedIn } from '../access/arguments'

interface Alias {
  readonly record: Row
  readonly slug: string
}

const BATCH_SIZE = 5000

export async function alias(access: Access, entries: readonly unknown[], locale: string | undefined) {
  const { model } = access
  requireHistory(model, 'alias')
  const aliases = entries.flatMap((entry) => {
    const { record, slugs } = asRecord(model, entry)
    return listOf<unknown>(slugs ?? null).map((slug): Alias => {
      if (typeof slug === 'string' && needsFragment(pathIn(slug) ?? '')) {
        const problem = `A browser never sends what follows # in ${quote(slug)}, so only a script in the page can redirect it.`
        throw new InvalidArgumentError({ model: model.model.name, slug }, problem)
      }
      const text = typeof slug === 'string' && storedAlias(slug)
      if (text && isKey(text)) return { record: asRecord(model, record), slug: text }
      throw new InvalidArgumentError(
        { model: model.model.name },
        'An alias must be a string of 1 to 2,048 characters that a database can store.',
      )
    })
  })
  const column = model.columnFor(locale)
  const records = aliases.map(({ record }) => record)
  await access.update(records, async (permitted, session, retries) => {
    const versions = aliases.map(({ record, slug }) => ({
      ...column.versionOf(storedIn(permitted, model, record)),
      slug,
    }))
    for (const batch of chunks(versions, BATCH_SIZE)) {
      await checkPathsAreFree(
        session,
        column,
        access.allColumns,
        batch.filter(({ slug }) => isPathAlias(slug)),
      )
      await addBatch(session, retries, column, batch)
    }
  })
}

/** Where models share a path, `7-plan` is the record's for as long as `plan` is, so that becomes an alias too. */
function withSlugBesideId(column: SlugColumn, alias: Slugged): Slugged[] {
  const named = isPathAlias(alias.slug) ? undefined : column.idIn(alias.slug)
  if (!named?.only) return [alias]
  if (named.id !== alias.id) throw new ReservedSlugError(column.details(alias.slug), ID_SHAPED.reason)
  return named.slug && column.target.options.namespace ? [{ ...alias, slug: named.slug }, alias] : [alias]
}

async function addBatch(session: Session, retries: RetryState, column: SlugColumn, aliases: Slugged[]) {
  const availability = new Availability(column, { store: session, retries })
  const versions = aliases.flatMap((alias) => withSlugBesideId(column, alias))
  await availability.look(versions)
  const isInHistory = (version: Slugged) =>
    availability
      .holders(version)
      .some(({ place, owner, row }) => place.finds && owner === version.id && row[0] === version.slug)
  const pendingFor = ({ record, slug }: Slugged) =>
    pendingSlugOf(column, { record, before: record, moved: false }, { slug })
  // `chooseSlugs` never refuses a record its own slug, old or current. But an alias also counts in each locale that the
  // record has no translation for, and there another record may have that slug: `/en/gift` is ours, `/de/gift` is not.
  const taken = versions.find(
    (version) =>
      (isInHistory(version) || version.slug === column.slugOf(version.record)) &&
      column.urlSpacesFor(version.record).some(isShared) &&
      availability.isHeldByOther(pendingFor(version), version.slug),
  )
  if (taken) throw availability.takenError(pendingFor(taken), taken.slug)
  // One record may have a slug in several letter cases, and asks for it once.
  const distinct = groupBy(
    versions.filter((version) => !isInHistory(version)),
    (version) => `${version.id}\n${availability.keyOf(version)}`,
  )
  const bids = [...distinct.values()].map(([first]) => pendingFor(first))
  retries.noteWon()
  for (const choice of (await chooseSlugs(availability, bids, false)).values())
    if (choice instanceof Error) throw choice
  await evict(session, availability.evictions)
  await tell(column, session, (hooks) => hooks.aliased?.(versions, session))
}
