// Every path that a site has given out, and what the documentation says that it leads to now.
import { expect } from 'vitest'
import { follow, ruleFor } from './host'
import { SHAPES } from './sites'
import { provider } from './suite'

const fold = (slug) => slug?.toLowerCase()

const REASONS = {
  // A record that can have no path of its own yet is served wherever it was asked for.
  found: ['current', 'id', 'old-slug', 'alias', 'merged', 'moved', 'other-form'],
  moved: ['old-slug', 'id', 'letter-case', 'alias', 'merged', 'moved', 'other-locale', 'other-form'],
  gone: ['deleted'],
  notFound: ['no-record', 'wrong-parent', 'no-route'],
}

export class Ledger {
  /** By path, its locale and, for each of its segments, the record and the slug that it had. */
  #given = new Map()
  /** By an alias that is a whole path, its record and locale. */
  #wholePaths = new Map()
  #slugsSeen = new Set()
  #mergedInto = new Map()
  #checks = 0
  /** By model, its records. */
  rows = {}

  constructor(site, config, routes) {
    Object.assign(this, {
      config,
      routes,
      formats: site.formats,
      constrained: site.constrained,
      models: SHAPES[site.shape].models,
    })
    this.locales = site.localized ? ['en', 'de'] : [undefined]
  }

  get wholePaths() {
    return [...this.#wholePaths.keys()]
  }

  #record = (name, id) => this.rows[name].find((record) => record.id === id)
  #isPublic(name, record) {
    const { draft } = this.config[name]
    return typeof draft === 'function' ? !draft(record) : record.published || !draft
  }
  #survivor(name, id) {
    const next = this.#mergedInto.get(`${name} ${id}`)
    return next ? this.#survivor(name, next) : id
  }

  /** The record and those above it, from the top down. */
  #line(name, record) {
    const { parent, key } = this.models[name]
    const above = parent && this.#record(parent, record[key])
    return [...(above ? this.#line(parent, above) : []), { name, record }]
  }

  #linked = (name, record) =>
    this.#line(name, record).reduce(
      (above, { name, record }) => ({
        ...record,
        ...(this.models[name].parent && { [this.models[name].relation]: above }),
      }),
      null,
    )

  /** `undefined` for a record that can have no path before a backfill. */
  pathOf(name, record, locale) {
    try {
      return this.routes.path(name, this.#linked(name, record), { locale })
    } catch (error) {
      expect([record.slug, error.message]).toEqual([null, expect.stringContaining('backfill')])
    }
  }

  #segmentsOf = (name, record, locale) =>
    this.#line(name, record).map(({ name, record }) => {
      const field = locale === 'de' && record.slugDe ? 'slugDe' : 'slug'
      const holdsId = this.config[name].param !== 'slug' || !record[field]
      return {
        name,
        id: record.id,
        parent: record[this.models[name].key],
        slug: record[field],
        field,
        holdsId,
      }
    })

  #give(path, locale, segments) {
    const earlier = this.#given.get(path)
    const [{ name, id }] = segments.slice(-1)
    const last = earlier?.segments.at(-1)
    if (earlier)
      expect(`${name} ${id}`, `${path} was given out twice`).toBe(
        `${last.name} ${this.#survivor(last.name, last.id)}`,
      )
    this.#given.set(path, { locale, segments })
  }

  /** Takes in the stored rows, and what else the last edit did. */
  update(rows, { alias, wholePath, merged, released, releasedPath, pruned } = {}) {
    // The record's current paths are given again below.
    const isPruned = ({ name, id }) =>
      name === pruned?.name && (!pruned.id || this.#survivor(name, id) === pruned.id)
    for (const [path, { segments }] of this.#given) if (segments.some(isPruned)) this.#given.delete(path)
    for (const [path, entry] of this.#wholePaths) if (isPruned(entry)) this.#wholePaths.delete(path)
    this.#wholePaths.delete(releasedPath)
    this.rows = rows
    for (const { slug, slugDe } of Object.values(rows).flat()) this.#slugsSeen.add(slug).add(slugDe)
    if (merged) this.#mergedInto.set(`${merged.name} ${merged.from}`, merged.into)
    for (const [path, { locale, segments }] of this.#given)
      if (segments.some((segment) => this.#endsPath(segment, locale, released))) this.#given.delete(path)

    for (const locale of this.locales) {
      const paths = []
      for (const [name, records] of Object.entries(rows)) {
        for (const record of records) {
          const path = this.pathOf(name, record, locale)
          if (path) paths.push(path)
          if (path && this.#line(name, record).every((above) => this.#isPublic(above.name, above.record)))
            this.#give(path, locale, this.#segmentsOf(name, record, locale))
        }
      }
      expect(paths, 'two records have one path').toEqual([...new Set(paths)])
    }
    if (alias) this.#giveAlias(alias)
    for (const [path, { name, id }] of this.#wholePaths)
      if (this.#isFreed(name, id)) this.#wholePaths.delete(path)
    if (wholePath) this.#giveWholePath(wholePath)
  }

  #isFreed = (name, id) =>
    !this.#record(name, this.#survivor(name, id)) && this.config[name].history.onDelete === 'free'

  #giveWholePath({ path, ...entry }) {
    const { name, id } = this.#wholePaths.get(path) ?? entry
    expect([entry.name, entry.id], `${path} was given out twice`).toEqual([name, this.#survivor(name, id)])
    if (!this.#wholePaths.has(path)) this.#wholePaths.set(path, entry)
    // In any letter case, an alias takes over a path that leads to no record any more, such as a deleted record's.
    for (const [given, entry] of this.#given)
      if (fold(given) === fold(path) && this.#expectationOf(entry).or.length > 0) this.#given.delete(given)
  }

  #giveAlias({ name, id, slug, locale: ofAlias }) {
    const record = this.#record(name, id)
    this.#slugsSeen.add(slug)
    if (
      !this.#line(name, record)
        .slice(0, -1)
        .every((above) => this.#isPublic(above.name, above.record))
    )
      return
    const standsIn = (locale) => (ofAlias ? locale === ofAlias : locale !== 'de' || !record.slugDe)
    for (const locale of this.locales.filter(standsIn)) {
      const segments = this.#segmentsOf(name, record, locale)
      const holdsId = { 'id-slug': slug.startsWith(`${id}-`), 'slug-id': slug.endsWith(`-${id}`) }[
        this.config[name].param
      ]
      const beside = holdsId && slug.replace(/^\d+-|-\d+$/, '')
      segments.push({ ...segments.pop(), slug, beside, field: ofAlias ? 'slugDe' : 'slug', holdsId })
      const path = this.pathOf(name, { ...record, slug: 'x' }, locale)
      this.#give(path.replace(/[^/]*$/, encodeURIComponent(slug)), locale, segments)
    }
  }

  #endsPath({ name, id, parent, slug, beside, field, holdsId }, locale, released) {
    const isReleased =
      released?.name === name &&
      [slug, beside].some((text) => text && fold(released.slug) === fold(text)) &&
      (released.parent === parent || !this.models[name].scope) &&
      (released.field === field || locale === 'de')
    const hasId = this.#record(name, id)
    return isReleased || (holdsId ? !hasId && this.#isAmbiguous(name) : this.#isFreed(name, id))
  }

  /** In a namespace, a path with an id is told from another model's only by its slug, which may now be free. */
  #isAmbiguous = (name) => this.config[name].namespace && this.config[name].history.onDelete === 'free'

  /** What a path may answer: `leadsTo` a record, or else one of the statuses `or`. */
  #expectationOf({ segments }) {
    const [{ name, id }] = segments.slice(-1)
    const leadsTo = this.#record(name, this.#survivor(name, id))
    if (segments.some((segment) => segment.holdsId && !this.#record(segment.name, segment.id)))
      return { leadsTo, or: ['notFound', 'gone'] }
    const isLeftBehind = ({ name, id, parent }) => {
      const record = this.#record(name, this.#survivor(name, id))
      return record && record[this.models[name].key] !== parent && !this.config[name].history.followMoves
    }
    if (segments.some(isLeftBehind)) return { leadsTo, or: ['notFound', 'gone'] }
    return { leadsTo, or: leadsTo ? [] : ['gone'] }
  }

  /** `path` with `suffix` must lead to `leadsTo`, or else get one of the statuses `or`. */
  async #verify(path, suffix, { name, locale, leadsTo, or }) {
    const { status, model, record, location } = await this.routes.resolve(path + suffix)
    if (or.includes(status)) return
    const today = leadsTo && (this.pathOf(name, leadsTo, locale) ?? path)
    expect({ model, id: record?.id, status, at: location ?? path + suffix }, path + suffix).toEqual({
      model: name,
      id: leadsTo?.id,
      status: leadsTo ? (today === path ? 'found' : 'moved') : or[0],
      at: today + suffix,
    })
  }

  async verify() {
    for (const [path, entry] of this.#given) {
      const { name, slug } = entry.segments.at(-1)
      // A slug or alias that really has the suffix comes first.
      const suffixes = this.formats
        .map((format) => `.${format}`)
        .filter((suffix) => !this.#slugsSeen.has(fold(slug) + suffix))
      for (const suffix of ['', ...suffixes])
        await this.#verify(path, suffix, { name, locale: entry.locale, ...this.#expectationOf(entry) })
    }
    for (const [path, { name, id, locale }] of this.#wholePaths) {
      const leadsTo = this.#record(name, this.#survivor(name, id))
      const or = !leadsTo ? ['gone'] : this.pathOf(name, leadsTo, locale) ? [] : ['notFound']
      await this.#verify(path, '', { name, locale, leadsTo, or })
    }
    await this.#verifyListedRedirects()
    await this.#verifyOtherViews()
  }

  /** `explain` and `drafts: false` agree with `resolve`, for the path that was given out last and for one other. */
  async #verifyOtherViews() {
    const paths = [...this.#given.keys(), ...this.wholePaths]
    for (const path of new Set([paths.at(-1), paths[this.#checks++ % paths.length]].filter(Boolean))) {
      const { result, reason } = await this.routes.explain(path)
      expect(result, path).toEqual(await this.routes.resolve(path))
      expect(REASONS[result.status], path).toContain(reason)

      const shown = await this.routes.resolve(path, { drafts: false })
      if (shown.record) expect(this.#isDraftPath(shown.location ?? path), path).toBe(false)
      if (
        result.status === 'found' &&
        !this.#isDraftPath(path) &&
        this.pathOf(result.model, result.record, result.locale)
      )
        expect(shown, path).toEqual(result)
    }
  }

  /** A host that follows `routes.redirects` must send each path where `resolve` does, and leave current paths alone. */
  async #verifyListedRedirects() {
    const rules = []
    for await (const rule of this.routes.redirects()) rules.push(rule)

    // A path whose record had no slug cannot be listed. Nor can a locale that neither a model nor the route names.
    const isNamed = (locale, { name }) => locale !== 'de' || this.constrained || this.config[name].locales
    const listed = [...this.#given].filter(
      ([, { locale, segments }]) =>
        segments.every(({ slug }) => slug && !this.#sharesRow(slug)) &&
        !segments.some((segment) => this.#hasLeftUnrecorded(segment)) &&
        segments.some((segment) => isNamed(locale, segment)),
    )
    for (const path of [...listed.map(([path]) => path), ...this.wholePaths]) {
      const { status, location } = await this.routes.resolve(path)
      const context = `${path} by ${JSON.stringify(rules)}`
      if (status === 'found') expect(ruleFor(rules, path), context).toBeUndefined()
      else if (status === 'moved' && !this.#showsDraft(path, location) && !this.#isByIdAlone(path))
        expect(follow(rules, path), context).toBe(location)
    }
    // Also where no rule can be listed, a 410 must not keep a path from the middleware.
    const ofRules = rules.flatMap(({ from, status }) => (status === 410 ? from : []))
    for (const path of new Set([...this.#given.keys(), ...this.wholePaths, ...ofRules]))
      if (follow(rules, path) === 410)
        expect((await this.routes.resolve(path)).status, `${path} by ${JSON.stringify(rules)}`).toBe('gone')
  }

  /** History does not record a former parent that is not in the slug's scope. */
  #hasLeftUnrecorded({ name, id, parent }) {
    const { key, scope } = this.models[name]
    return key && !scope && this.#record(name, this.#survivor(name, id))?.[key] !== parent
  }

  /** Under MySQL's collations, slugs that differ only in case or accents are one row, with the latest spelling. */
  #sharesRow = (slug) =>
    provider === 'mysql' &&
    [...this.#slugsSeen].some(
      (other) => other && other !== slug && other.localeCompare(slug, 'en', { sensitivity: 'base' }) === 0,
    )

  /** A rule is left out if either of its ends would name a draft. */
  #showsDraft(path, location) {
    const isDraft = ({ name, id }, record = this.#record(name, id)) => record && !this.#isPublic(name, record)
    return this.#isDraftPath(location) || this.#given.get(path)?.segments.some((segment) => isDraft(segment))
  }

  #isDraftPath(path) {
    const isHidden = (name, record) =>
      this.#line(name, record).some((above) => !this.#isPublic(above.name, above.record))
    return Object.entries(this.rows).some(([name, records]) =>
      records.some(
        (record) =>
          isHidden(name, record) && this.locales.some((locale) => this.pathOf(name, record, locale) === path),
      ),
    )
  }

  /** History has no row that gives the path: it has the id of a merged record, or today's slug without its id. */
  #isByIdAlone(path) {
    const alias = this.#wholePaths.get(path)
    const segments = alias ? [{ ...alias, slug: path.split('/').at(-1) }] : this.#given.get(path)?.segments
    return segments?.some(({ holdsId, name, id, slug }) => {
      const record = this.#record(name, this.#survivor(name, id))
      if (holdsId && record?.id !== id) return true
      // A numbered slug such as `a--2` can end in its record's id by chance.
      const isBare = !holdsId || path.endsWith(`/${slug}`)
      return (
        isBare &&
        this.config[name].param !== 'slug' &&
        [record?.slug, record?.slugDe].map(fold).includes(fold(slug))
      )
    })
  }
}
