// `friendly.alias`: makes the URLs of an earlier system find their records.
import { chunks, groupBy, joinKey, listOf } from '../../core/collections'
import { InvalidArgumentError, quote, ReservedSlugError, UnsupportedWriteError } from '../../core/errors'
import { isKey } from '../../core/finding/find'
import type { SlugColumn } from '../../core/friendly-model'
import { isShared } from '../../core/url-spaces'
import type { Row } from '../../core/schema'
import { tell } from '../../core/slugs/announce'
import { Availability } from '../../core/slugs/availability'
import { pendingSlugOf } from '../../core/slugs/pending-slug'
import { chooseSlugs } from '../../core/slugs/choose'
import { evict } from '../../core/slugs/holders'
import { ID_SHAPED } from '../../plugins/finders'
import { pathConflicts, type PathRivalry, type PathSource, type Slugged } from '../../plugins/history'
import type { Session } from '../../prisma/session'
import { isPathAlias, needsFragment, pathIn, storedAlias } from '../../text/path-alias'
import type { Access, UpdateSettings } from '../access/access'
import { asRecord, notFound, requireHistory, requireInScope } from '../access/arguments'
import type { SearchOptions } from './find'

export interface Alias {
  readonly record: Row
  readonly slug: string
}

const BATCH_SIZE = 5000

export async function alias(access: Access, entries: readonly unknown[], { locale, scope }: SearchOptions) {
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
  await addAliases(access, model.columnFor(locale), aliases, { isAllOrNothing: true, scope })
}

export interface AliasSettings extends UpdateSettings {
  /** The first refusal is thrown, and no alias is added. */
  readonly isAllOrNothing?: boolean
  /** Further aliases that these must not compete with, beside those of their records' own scopes. */
  readonly rivals?: readonly PathSource[]
  /** The scope that the caller takes the records to be in. */
  readonly scope?: Row
  /** Runs in the same transaction, once the refusals are known. */
  readonly andThen?: (session: Session, refusals: ReadonlyMap<Alias, Error>) => Promise<void>
}

/** Adds the aliases that can be added, in one transaction, and returns the reason for each that is refused. */
export function addAliases(
  access: Access,
  column: SlugColumn,
  aliases: readonly Alias[],
  settings: AliasSettings,
) {
  const { model } = access
  return access.update(
    aliases.map(({ record }) => record),
    async (permitted, session, retries) => {
      const refusals = new Map<Alias, Error>()
      const refuse = (alias: Alias, error: Error) => {
        if (settings.isAllOrNothing) throw error
        refusals.set(alias, error)
      }
      for (const record of permitted.values()) requireInScope(column, record, settings.scope)
      const versions = new Map<Slugged, Alias>()
      for (const alias of aliases) {
        const record = permitted.get(model.idOf(alias.record))
        if (record) versions.set(Object.assign(column.versionOf(record), { slug: alias.slug }), alias)
        else refuse(alias, notFound(model, alias.record))
      }
      for (const batch of chunks([...versions.keys()], BATCH_SIZE)) {
        const availability = new Availability(column, { store: session, retries, dryRun: settings.dryRun })
        const errors = await refusalsAmong(batch, availability, session, {
          ...settings,
          columns: access.allColumns,
        })
        for (const [version, error] of errors) refuse(versions.get(version) as Alias, error)
        if (settings.dryRun) continue
        const accepted = batch.flatMap((version) =>
          errors.has(version) ? [] : withSlugBesideId(column, version),
        )
        await evict(session, availability.evictions)
        await tell(column, session, (hooks) => hooks.aliased?.(accepted, session))
      }
      if (!settings.dryRun) await settings.andThen?.(session, refusals)
      return refusals
    },
    settings,
  )
}

/** Where models share a path, `7-plan` is the record's for as long as `plan` is, so that becomes an alias too. */
function withSlugBesideId(column: SlugColumn, alias: Slugged): Slugged[] {
  const named = isPathAlias(alias.slug) ? undefined : column.idIn(alias.slug)
  if (!named?.only) return [alias]
  if (named.id !== alias.id) throw new ReservedSlugError(column.details(alias.slug), ID_SHAPED.reason)
  return named.slug && column.target.options.namespace ? [{ ...alias, slug: named.slug }, alias] : [alias]
}

/** For each alias that is refused, the reason. The other aliases are taken in `availability`. */
async function refusalsAmong(
  aliases: readonly Slugged[],
  availability: Availability,
  session: Session,
  rivalry: PathRivalry,
): Promise<Map<Slugged, Error>> {
  const { column, retries } = availability
  const paths = aliases.filter(({ slug }) => isPathAlias(slug))
  const errors = new Map<Slugged, Error>(await pathConflicts(session, column, paths, rivalry))
  const aliasOf = new Map<Slugged, Slugged>()
  for (const alias of aliases) {
    const obstacle = column.hooks.map((hooks) => hooks.obstacleTo?.(alias)).find(Boolean)
    if (obstacle) errors.set(alias, new UnsupportedWriteError(column.details(alias.slug), obstacle))
    if (!errors.has(alias)) for (const version of withSlugBesideId(column, alias)) aliasOf.set(version, alias)
  }
  const refuse = (version: Slugged, error: Error) => errors.set(aliasOf.get(version) as Slugged, error)
  const versions = [...aliasOf.keys()]
  await availability.look(versions)
  const isInHistory = (version: Slugged) =>
    availability
      .holders(version)
      .some(({ place, owner, row }) => place.finds && owner === version.id && row[0] === version.slug)
  // An alias that an old snapshot shows as stored may have been released since, and no index would catch that.
  if (session.hasOldSnapshot && versions.some(isInHistory)) {
    session.readPastSnapshot()
    await availability.confirmTaken(versions.filter(isInHistory))
  }
  const pendingFor = ({ record, slug }: Slugged) =>
    pendingSlugOf(column, { record, before: record, moved: false }, { slug })
  // `chooseSlugs` never refuses a record its own slug, old or current. But an alias also counts in each locale that the
  // record has no translation for, and there another record may have that slug: `/en/gift` is ours, `/de/gift` is not.
  const taken = versions.filter(
    (version) =>
      (isInHistory(version) || version.slug === column.slugOf(version.record)) &&
      column.urlSpacesFor(version.record).some(isShared) &&
      availability.isHeldByOther(pendingFor(version), version.slug),
  )
  for (const version of taken) refuse(version, availability.takenError(pendingFor(version), version.slug))
  // One record may have a slug in several letter cases, and asks for it once.
  const distinct = groupBy(
    versions.filter((version) => !isInHistory(version)),
    (version) => joinKey(version.id, availability.uniquenessKey(version)),
  )
  const groups = new Map([...distinct.values()].map((group) => [pendingFor(group[0]), group]))
  retries.noteWon()
  for (const [pending, choice] of await chooseSlugs(availability, [...groups.keys()], false))
    if (choice instanceof Error) for (const version of groups.get(pending) ?? []) refuse(version, choice)
  return errors
}
