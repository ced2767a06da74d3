// The addresses that redirect to a page. The library lists one rule for each old slug, and that rule covers more than its
// own address: it works below every address of the parent, and for every page below.
import { routes } from './db'
import type { Page } from './pages'

/** An old slug of `owner`, which is the page or one above it. */
export interface OldSlug {
  owner: Page
  /** The rule's own address, which `routes.release` takes. */
  from: string
  /** The addresses by which the slug leads to the page. */
  addresses: string[]
}

/** Addresses multiply with each renamed parent. */
const MOST_SHOWN = 10

/** `above` are the pages that the search has come through, since two pages can each have been below the other. */
export async function oldSlugsOf(page: Page, pages: Page[], above: Page[] = []): Promise<OldSlug[]> {
  async function throughParentOf(path: string): Promise<OldSlug[]> {
    const end = path.slice(path.lastIndexOf('/'))
    const parent = pages.find((other) => other.path + end === path)
    const ofParent =
      parent && !above.includes(parent) ? await oldSlugsOf(parent, pages, [...above, page]) : []
    return ofParent.map((old) => ({ ...old, addresses: old.addresses.map((address) => address + end) }))
  }

  const own: OldSlug[] = []
  // An unpublished page's old addresses still redirect for its editors.
  for await (const { from } of routes.redirects({ to: ['page', page], drafts: true })) {
    const others = (await throughParentOf(from)).flatMap(({ addresses }) => addresses)
    own.push({ owner: page, from, addresses: [from, ...others].slice(0, MOST_SHOWN) })
  }
  return [...own, ...(await throughParentOf(page.path))]
}

/** Ends a redirect, unless its address has gone to another page since the editor was shown. */
export async function removeOldSlug(id: number, from: string): Promise<void> {
  const found = await routes.resolve(from)
  if (found.status === 'moved' && found.record.id === id && found.rest === '') await routes.release(from)
}
