// Reads and saves pages. The slug, its history and the redirects all follow from one `update`.
import { ReservedSlugError, SlugTakenError } from '../../src'
import { db, routes } from './db'

/** The most levels that a path of the library can have. */
const MAX_DEPTH = 32

export type Page = Awaited<ReturnType<typeof allPages>>[number]

/** What the editor's form holds. */
export type Fields = Pick<Page, 'title' | 'slug' | 'parentId' | 'published' | 'version'>

/** A save that cannot be done. Its message is for the editor. */
export class Refusal extends Error {}

/** Every page with its address, parents before their children. */
export async function allPages(client: Pick<typeof db, 'page'> = db) {
  const pages = await routes.load('page', await client.page.findMany(), { client })
  const listed = pages.map((page) => ({ ...page, path: routes.path('page', page) }))
  return listed.sort((a, b) => (`${a.path}/` < `${b.path}/` ? -1 : 1))
}

export const depthOf = ({ path }: Page) => path.split('/').length - 2

export const isWithin = (page: Page, branch: Page) => `${page.path}/`.startsWith(`${branch.path}/`)

export async function oldPathsOf(page: Page): Promise<string[]> {
  const paths = []
  for await (const { from } of routes.redirects({ to: ['page', page] })) paths.push(from)
  return paths
}

function checkMove(page: Page, parentId: number, pages: Page[]): void {
  const parent = pages.find(({ id }) => id === parentId)
  if (!parent) throw new Refusal('That parent does not exist.')
  if (isWithin(parent, page)) throw new Refusal('A page cannot move below itself.')
  const deepest = Math.max(...pages.filter((other) => isWithin(other, page)).map(depthOf))
  if (depthOf(parent) + deepest - depthOf(page) + 1 > MAX_DEPTH)
    throw new Refusal(`Pages can be only ${MAX_DEPTH} levels deep.`)
}

/** Saves all the fields, or throws a `Refusal` and saves none. */
export const save = (id: number, { title, slug, parentId, published, version }: Fields) =>
  db.$transaction(async (tx) => {
    const { count } = await tx.page.updateMany({
      where: { id, version },
      data: { version: { increment: 1 } },
    })
    const pages = await allPages(tx)
    const page = pages.find((page) => page.id === id)
    if (!page || count === 0)
      throw new Refusal(
        'This page was saved in another window. Save again to replace that version with yours.',
      )
    if (published && title.trim() === '') throw new Refusal('A published page needs a title.')
    if (parentId !== null) checkMove(page, parentId, pages)

    // A page that moves would get another slug if a sibling has its own, so the editor is asked first.
    if (slug !== page.slug || parentId !== page.parentId) {
      const { available, reason, suggestion } = await tx.page.friendly.available(slug, {
        for: page,
        scope: { parentId },
      })
      if (!available && slug !== '') throw new Refusal(`The slug ${slug} is ${reason}. Try ${suggestion}.`)
    }
    // A slug that is sent back unchanged would count as chosen, and stop following the title.
    const data = { title: title.trim(), parentId, published, slug: slug === page.slug ? undefined : slug }
    await tx.page.update({ where: { id }, data }).catch((error: unknown) => {
      throw error instanceof SlugTakenError || error instanceof ReservedSlugError
        ? new Refusal(error.message)
        : error
    })
  })
