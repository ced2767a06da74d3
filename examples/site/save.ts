// Saves the editor's form. The slug, its history and the redirects all follow from one `update`.
import { ReservedSlugError, SlugTakenError, toSlug } from '../../src'
import { db } from './db'
import { allPages, depthOf, isWithin, type Client, type Page } from './pages'

/** The most levels that a path of the library can have. */
const MAX_DEPTH = 32

/** What the editor's form holds. */
export interface Fields extends Pick<Page, 'title' | 'slug' | 'parentId' | 'published' | 'version'> {
  /** The slug that the form was filled with. */
  shownSlug: string | undefined
}

/** A save that cannot be done. Its message is for the editor. */
export class Refusal extends Error {}

/** A form can be older than the page's slug. If its slug was not touched, it stands for today's, and must not bring the old one back. */
export const slugIn = ({ slug, shownSlug }: Fields, page: Page) => (slug === shownSlug ? page.slug : slug)

/** What a save would do with the slug. The hint below the field and Save both ask this, so they agree. */
export async function judgeSlug(client: Client, page: Page, fields: Fields) {
  const [slug, { title, parentId }] = [slugIn(fields, page), fields]
  const isUntouched = slug === page.slug
  const follows = isUntouched && (await client.page.friendly.isGenerated(page))
  const result = await client.page.friendly.available(slug, { for: page, scope: { parentId } })
  // Text such as `!!!` has no letters to make a slug of.
  if (result.slug === '' || (follows && toSlug(title) !== toSlug(page.title)))
    return { isFine: true, message: 'The slug will come from the title.' }
  // A page that moves would get another slug if a sibling has its own, so the editor is asked first.
  if (!result.available)
    return {
      isFine: false,
      message: `The slug ${result.slug} is ${result.reason}. Try ${result.suggestion}.`,
    }
  if (!isUntouched) return { isFine: true, message: `${result.slug} is free.` }
  const message = follows
    ? 'The slug follows the title, unless you change the slug.'
    : 'The slug does not follow the title. Empty it to let it follow again.'
  return { isFine: true, message }
}

function checkMove(page: Page, parentId: number, pages: Page[]): void {
  const parent = pages.find(({ id }) => id === parentId)
  if (!parent) throw new Refusal('That parent does not exist.')
  if (isWithin(parent, page)) throw new Refusal('A page cannot move below itself.')
  const deepest = Math.max(...pages.filter((other) => isWithin(other, page)).map(depthOf))
  if (depthOf(parent) + deepest - depthOf(page) + 1 > MAX_DEPTH)
    throw new Refusal(`Pages can be only ${MAX_DEPTH} levels deep.`)
}

/** A draft's slugs are not kept, but above a published page they are part of a public address. An alias is always kept. */
async function keepSlugsAbovePublished(client: Client): Promise<void> {
  const pages = await allPages(client)
  for (const draft of pages.filter(({ published }) => !published))
    if (pages.some((page) => page.published && isWithin(page, draft)))
      await client.page.friendly.alias(draft, draft.slug)
}

/** Whether the page is as the form wants it, as after the first half of a double click. */
async function isSaved(client: Client, page: Page, fields: Fields): Promise<boolean> {
  const { slug } = await client.page.friendly.available(slugIn(fields, page), { for: page })
  return (
    fields.title.trim() === page.title &&
    fields.parentId === page.parentId &&
    fields.published === page.published &&
    (slug === '' ? await client.page.friendly.isGenerated(page) : slug === page.slug)
  )
}

/** Saves all the fields, or throws a `Refusal` and saves none. */
export const save = (id: number, fields: Fields) =>
  db.$transaction(async (tx) => {
    const { title, parentId, published, version } = fields
    const { count } = await tx.page.updateMany({
      where: { id, version },
      data: { version: { increment: 1 } },
    })
    const pages = await allPages(tx)
    const page = pages.find((page) => page.id === id)
    if (page && count === 0 && (await isSaved(tx, page, fields))) return
    if (!page || count === 0)
      throw new Refusal(
        'This page was saved in another window. Save again to replace that version with yours.',
      )
    if (published && title.trim() === '') throw new Refusal('A published page needs a title.')
    if (parentId !== null) checkMove(page, parentId, pages)
    const { isFine, message } = await judgeSlug(tx, page, fields)
    if (!isFine) throw new Refusal(message)

    const data = { title: title.trim(), slug: slugIn(fields, page), parentId, published }
    await tx.page.update({ where: { id }, data }).catch((error: unknown) => {
      throw error instanceof SlugTakenError || error instanceof ReservedSlugError
        ? new Refusal(error.message)
        : error
    })
    await keepSlugsAbovePublished(tx)
  })
