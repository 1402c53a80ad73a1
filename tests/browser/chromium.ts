import { existsSync } from 'node:fs'
import { delimiter, join } from 'node:path'
import axe from 'axe-core'
import { chromium, type Browser, type BrowserContextOptions, type Locator, type Page } from 'playwright-core'
import { expect, onTestFinished } from 'vitest'
import { cleanUpLater } from '../support/scratch'
import { describeNeeding } from '../support/shared'

const PATIENCE_MS = Number(process.env.PATIENCE_MS ?? 60_000)
/** The headless shell comes first, since it opens a tab for a fraction of the work. */
const NAMES = ['chromium-headless-shell', 'chromium', 'chromium-browser', 'google-chrome', 'google-chrome-stable']
const onPath = NAMES.flatMap((name) => (process.env.PATH ?? '').split(delimiter).map((folder) => join(folder, name)))

/** Leads to loopback, but the browser treats it as any site on plain HTTP. */
export const PLAIN_HOST = 'explorer.test'

export const launchOptions = {
  executablePath: process.env.CHROMIUM_PATH ?? onPath.find((path) => existsSync(path)),
  args: [
    '--disable-gpu',
    '--disable-background-networking',
    '--disable-component-update',
    '--disable-sync',
    '--disable-quic',
    `--host-resolver-rules=MAP ${PLAIN_HOST} 127.0.0.1`,
  ],
}

export const describeInBrowser = describeNeeding(
  'Chromium on PATH, or named by CHROMIUM_PATH',
  launchOptions.executablePath !== undefined,
)

let browser: Promise<Browser> | undefined

interface TabOptions extends BrowserContextOptions {
  /** Console errors that the test brings about on purpose. */
  tolerate?: RegExp
}

/** A tab with a fresh profile. Its test fails on any console error, and on any request to another origin. */
export async function openTab(baseURL: string, { tolerate, ...options }: TabOptions = {}) {
  browser ??= chromium.launch(launchOptions).then((launched) => {
    cleanUpLater(() => ((browser = undefined), launched.close()))
    return launched
  })
  const context = await (await browser).newContext({ baseURL, ...options })
  context.setDefaultTimeout(PATIENCE_MS)
  const faults: string[] = []
  context.on('console', (message) => message.type() === 'error' && faults.push(message.text()))
  context.on('weberror', (error) => faults.push(String(error.error())))
  context.on('request', (request) => {
    const url = request.url()
    if (!url.startsWith('data:') && new URL(url).origin !== new URL(baseURL).origin) faults.push(`Asked for ${url}`)
  })
  onTestFinished(async () => {
    const found = faults.filter((fault) => !tolerate?.test(fault))
    await context.close()
    expect(found).toEqual([])
  })
  return context.newPage()
}

/** A page that does not follow the chain has the mark too, but hides it. */
export const untilLive = (page: Page) => page.locator('.live[data-state=open]').waitFor({ state: 'attached' })

/** Opens a page, and waits until its scripts run and it follows the feed. */
export async function visit(page: Page, path: string) {
  const response = await page.goto(path)
  await untilLive(page)
  return response!
}

/** Opens a page, and gives a check that it has not been loaded again since. */
export async function watch(page: Page, path: string) {
  await visit(page, path)
  await page.evaluate(() => Object.assign(window, { original: true }))
  return async () => expect(await page.evaluate(() => 'original' in window)).toBe(true)
}

export const eventually = <Value>(look: () => Value | Promise<Value>) => expect.poll(look, { timeout: PATIENCE_MS })
export const textOf = (locator: Locator) => eventually(async () => (await locator.allTextContents()).join('\n'))
export const headline = (page: Page) => textOf(page.locator('main h1').first())
export const fact = (page: Page, name: string) => textOf(page.locator(`dt:text-is("${name}") + dd`))
export const press = (page: Page, name: string) => page.getByRole('button', { name, exact: true }).click()

export async function search(page: Page, text: string) {
  const box = page.getByRole('combobox', { name: 'Search' })
  await box.fill(text)
  await Promise.all([page.waitForEvent('load'), box.press('Enter')])
}

/** Drops files with these contents on the page's first line. */
export async function drop(page: Page, ...texts: string[]) {
  const dataTransfer = await page.evaluateHandle((contents) => {
    const transfer = new DataTransfer()
    contents.forEach((text, n) => transfer.items.add(new File([text], `file-${n}.json`)))
    return transfer
  }, texts)
  await page.dispatchEvent('main h1', 'drop', { dataTransfer })
}

async function axeFindings(page: Page, options: axe.RunOptions) {
  const { violations } = await page.evaluate((run) => (window as any).axe.run(run) as axe.AxeResults, options)
  return violations
    .filter(({ impact }) => impact === 'serious' || impact === 'critical')
    .flatMap(({ id, nodes }) => nodes.map((node) => `${id}: ${node.target} ${node.failureSummary}`))
}

/** What sticks out of the screen or of its card, where it would scroll or be cut off. */
const overflowing = (page: Page) =>
  page.evaluate(() =>
    [document.documentElement, ...document.querySelectorAll('.card')]
      .filter((box) => box.scrollWidth > box.clientWidth)
      .map((box) => `${box.scrollWidth} px wide: ${box.textContent!.slice(0, 60)}`),
  )

/** Looks at the page as it stands: wide and light, then at a tablet's and a phone's width, and dark. */
export async function expectPresentable(page: Page) {
  await page.evaluate(axe.source)
  const faults = await axeFindings(page, { resultTypes: ['violations'] })
  for (const width of [1280, 1150, 1010, 700, 360]) {
    await page.setViewportSize({ width, height: 720 })
    faults.push(...(await overflowing(page)).map((fault) => `at ${width} px, ${fault}`))
  }
  await page.emulateMedia({ colorScheme: 'dark' })
  faults.push(...(await axeFindings(page, { runOnly: ['color-contrast', 'scrollable-region-focusable'] })))
  await page.emulateMedia({ colorScheme: 'light' })
  await page.setViewportSize({ width: 1280, height: 720 })
  expect(faults).toEqual([])
}
