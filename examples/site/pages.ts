// Reads the tree of pages.
import { db, routes } from './db'

export type Client = Pick<typeof db, 'page'>

export type Page = Awaited<ReturnType<typeof allPages>>[number]

/** Every page with its address, parents before their children. */
export async function allPages(client: Client = db) {
  const pages = await routes.load('page', await client.page.findMany(), { client })
  const listed = pages.map((page) => ({ ...page, path: routes.path('page', page) }))
  return listed.sort((a, b) => (`${a.path}/` < `${b.path}/` ? -1 : 1))
}

export const depthOf = ({ path }: Page) => path.split('/').length - 2

export const isWithin = (page: Page, branch: Page) => `${page.path}/`.startsWith(`${branch.path}/`)
