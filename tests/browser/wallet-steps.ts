// What a payer does in the wallet, and what the tests look at.
import type { Page } from 'playwright-core'
import type { Transfer } from '../../node/protocol/types'
import type { Person } from '../support/chains'
import { headline, press, textOf, visit } from './chromium'

export const chooseFile = (page: Page, label: string, buffer: Buffer) =>
  page.getByLabel(label).setInputFiles({ name: 'a.key', mimeType: 'text/plain', buffer })

export async function loadKey(page: Page, { key }: Person) {
  await chooseFile(page, 'Key file', key)
  await headline(page).toContain('You have')
}

export async function openWallet(page: Page, owner: Person) {
  await visit(page, '/wallet')
  await loadKey(page, owner)
}

export async function review(page: Page, to: string, amount: string) {
  await page.getByLabel('Recipient').fill(to)
  await page.getByLabel('Amount').fill(amount)
  await press(page, 'Review')
}

export async function send(page: Page, to: Person, amount: number) {
  await review(page, to.address, String(amount))
  await press(page, `Send ${amount} coins`)
}

/** The notices of the payments, newest first, one on each line. */
export const notices = (page: Page) => textOf(page.locator('.payments li'))
export const storedNames = (page: Page) => page.evaluate(() => Object.keys(localStorage))

export const POSTS = '**/api/v1/transactions'
export const LOOKUPS = '**/api/v1/transactions/*'

/** Collects every transfer that the page's tabs post. */
export function watchPosts(page: Page) {
  const posts: Transfer[] = []
  page.context().on('request', (request) => request.method() === 'POST' && posts.push(request.postDataJSON()))
  return posts
}

/** The next post arrives, but its answer does not. Lookups fail until the returned function is called. */
export async function loseAnswer(page: Page) {
  await page.route(POSTS, (route) => route.fetch().then(() => route.abort()), { times: 1 })
  await page.route(LOOKUPS, (route) => route.abort())
  return () => page.unroute(LOOKUPS)
}

export function gate() {
  let open!: () => void
  const opened = new Promise<void>((resolve) => (open = resolve))
  return { open, opened }
}
