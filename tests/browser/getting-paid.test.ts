import { generateKeyPairSync } from 'node:crypto'
import { readFileSync } from 'node:fs'
import jsQR from 'jsqr'
import type { Page } from 'playwright-core'
import { expect, it } from 'vitest'
import { paletteFor } from '../../cli/runtime/palette'
import { toBase64, toHex } from '../../node/protocol/bytes'
import { urlId } from '../../node/protocol/ids'
import { parseKey } from '../../node/protocol/key-text'
import { addressOf, isPoint } from '../../node/protocol/keys'
import { alice, bob, Branch, carol, finalityGenesis } from '../support/chains'
import { startServer } from '../support/servers'
import {
  describeInBrowser,
  eventually,
  expectPresentable,
  fact,
  headline,
  openTab,
  press,
  textOf,
  untilLive,
  visit,
  watch,
} from './chromium'
import { loadKey, openWallet, review } from './wallet-steps'

const PHONE = { viewport: { width: 390, height: 844 }, hasTouch: true, isMobile: true }
const pageOf = ({ address }: { address: string }) => `/address/${urlId(address)}`

async function open(branch = new Branch(finalityGenesis({ unit: 'RVP', decimals: 2, reward: 0 }))) {
  const server = await startServer({
    genesis: branch.genesis,
    now: () => branch.tip.header.timestamp! + 2000,
    http: { pages: true },
  })
  return { ...server, branch }
}

/** As a camera would see it. */
async function scan(page: Page) {
  const image = page.getByRole('img', { name: 'The request as a QR code' })
  const pixels = await image.evaluate(async (element: HTMLImageElement) => {
    await element.decode()
    const canvas = Object.assign(document.createElement('canvas'), {
      width: element.width,
      height: element.width,
    }).getContext('2d')!
    canvas.drawImage(element, 0, 0, element.width, element.width)
    return canvas.getImageData(0, 0, element.width, element.width).data.join()
  })
  const bytes = Uint8ClampedArray.from(pixels.split(','), Number)
  const side = Math.sqrt(bytes.length / 4)
  return (jsQR as any)(bytes, side, side).data as string
}

describeInBrowser('getting paid', () => {
  it('one phone makes a request, another reads its code and pays in two parts, and both see it become final', async () => {
    const { url, branch, feed, node } = await open()
    await feed([branch.mine([branch.transfer(alice, carol, 650, { payload: 'Lunch' })]), ...branch.mineEmpty(8)])
    const [shop, payer] = [await openTab(url, PHONE), await openTab(url, { ...PHONE, tolerate: /status of 40[04]/ })]
    await visit(shop, pageOf(carol))
    await shop.getByRole('link', { name: 'Request a payment' }).click()
    await headline(shop).toBe('Request a payment.')
    await untilLive(shop)
    await shop.getByLabel('Amount').fill('6,50')
    await shop.getByLabel('Reference').fill('Lunch')
    await press(shop, 'Make the request')
    await shop.waitForURL(/amount=/)
    await headline(shop).toBe('Unpaid: this is a request for 6.50 RVP.')
    const link = await scan(shop)
    // The chain is years behind the browser's clock.
    expect(Object.fromEntries(new URL(link).searchParams)).toEqual({
      to: urlId(carol.address),
      amount: '650',
      payload: expect.stringMatching(/^Lunch \d{12}$/),
      since: new Date(branch.tip.header.timestamp!).toISOString(),
    })
    const hasNotReloaded = await watch(shop, link)

    await visit(payer, link)
    await payer.getByRole('link', { name: 'Pay 6.50 RVP' }).click()
    await payer.waitForURL(/wallet/)
    await loadKey(payer, alice)
    expect(await payer.getByLabel('Recipient').inputValue()).toBe(carol.address)
    await payer.getByLabel('Amount').fill('4')
    await press(payer, 'Review')
    await press(payer, 'Send 4.00 RVP')
    await headline(shop).toBe('Underpaid: 4.00 of 6.50 RVP has been sent.')
    await eventually(() => payer.getByLabel('Amount').inputValue()).toBe('2.50')
    await press(payer, 'Review')
    await press(payer, 'Send 2.50 RVP')
    await headline(shop).toBe('Pending: 6.50 RVP is on its way.')
    await textOf(payer.locator('.notice')).toContain('This request is paid already')

    // A fork replaces their block, and the payer has spent the second nonce on the winning branch.
    const { transfers } = await node.pool.select(alice.address)
    await feed([branch.fork().mine(transfers)])
    await headline(shop).toBe('Confirmed: 6.50 RVP has arrived, and is not final yet.')
    await feed([
      branch.mine([transfers[0]!, branch.transfer(alice, bob, 1, { nonce: 3 })], { skipSlots: 1 }),
      branch.mine(),
    ])
    await headline(shop).toBe('Underpaid: 4.00 of 6.50 RVP has been sent.')
    await feed(branch.mineEmpty(7))
    await textOf(payer.locator('.payments li')).toContain('Not paid')
    await eventually(() => payer.getByLabel('Amount').inputValue()).toBe('2.50')
    await press(payer, 'Review')
    await press(payer, 'Send 2.50 RVP')
    await headline(shop).toBe('Pending: 6.50 RVP is on its way.')
    await feed([branch.mine((await node.pool.select(alice.address)).transfers), ...branch.mineEmpty(6)])
    await headline(shop).toBe('Paid: the request for 6.50 RVP is settled, and that is final.')
    await textOf(payer.locator('.payments li').first()).toMatch(/2\.50 RVP.*Final/)
    await hasNotReloaded()
    await visit(payer, link)
    await headline(payer).toContain('Paid')
    expect(await payer.getByRole('link', { name: /^Pay / }).count()).toBe(0)
  })

  it('recovery words are asked back, restore the key, and never leave the browser, nor does any other key', async () => {
    const { url } = await open()
    const page = await openTab(url)
    const sent: string[] = []
    page.on('request', (request) => sent.push(request.url()))
    await visit(page, '/wallet')
    await press(page, 'Create a key')
    await press(page, 'Show recovery words')
    await textOf(page.locator('.recovery-words li')).not.toBe('')
    const words = await page.locator('.recovery-words li').allTextContents()
    const key = parseKey(Buffer.from(words.join(' ')))
    await press(page, 'I have written them down')
    const labels = page.locator('label', { hasText: /^Word \d+$/ })
    await eventually(() => labels.count()).toBe(3)
    const asked = (await labels.allTextContents()).map((label) => Number(label.slice(5)))
    const answer = async (wordOf: (place: number) => string) => {
      for (const place of asked) await page.getByLabel(`Word ${place}`, { exact: true }).fill(wordOf(place))
      await press(page, 'Check the words')
    }
    await answer(() => 'mistaken')
    await textOf(page.locator('.notice')).toMatch(/saved nowhere[^]*is not the one that was shown/)
    await answer((place) => ` ${words[place - 1]!.toUpperCase()}`)
    await textOf(page.locator('.notice')).not.toContain('saved nowhere')

    const pem = generateKeyPairSync('ec', { namedCurve: 'secp256k1' }).privateKey.export({
      type: 'pkcs8',
      format: 'pem',
    }) as string
    const box = page.getByRole('combobox', { name: 'Search' })
    for (const secret of [words.join(' '), pem, pem.split('\n')[1]!, toHex(key), toBase64(key)]) {
      await box.fill(words.slice(0, 4).join(' '))
      await textOf(page.locator('.suggestions')).toContain('could be recovery words')
      await box.fill(secret)
      await textOf(page.locator('.suggestions')).toContain('so it was not sent')
      await box.press('Enter')
    }
    await page.getByText('Record', { exact: true }).click()
    await page.getByLabel('Data').fill(words.join(' '))
    await press(page, 'Review')
    await textOf(page.locator('.notice')).toContain('This holds recovery words')
    expect(sent.filter((request) => request.includes('search'))).toEqual([])
    await box.fill(toHex(bob.key))
    await textOf(page.locator('.suggestions')).toContain('No match')

    await press(page, 'Close')
    await page.getByLabel('Or the key in hex or base64').fill(words.join(' '))
    await press(page, 'Load the key')
    await textOf(page.locator('.identity')).toContain(addressOf(key))
  })

  it('stars lead to the accounts together, and go to another browser with the labels', async () => {
    const { url, branch, feed } = await open()
    await feed([branch.mine([branch.transfer(alice, carol, 650), branch.transfer(alice, bob, 100)])])
    const [page, other] = [await openTab(url), await openTab(url)]
    for (const owner of [alice, carol]) {
      await visit(page, pageOf(owner))
      await press(page, 'Star')
    }
    await page.getByLabel('Private label').fill('Till')
    await press(page, 'Save')
    await page.goto('/accounts', { waitUntil: 'commit' })
    await page.waitForURL(/address=/)
    await headline(page).toBe('These 2 accounts hold 9,999.00 RVP.')
    await textOf(page.locator('#history td.c-amount')).toMatch(/^−1\.00\nInternal 6\.50\n ?\+10,000\.00$/)
    await untilLive(page)
    await expectPresentable(page)
    const [download] = await Promise.all([page.waitForEvent('download'), press(page, 'Export labels and stars')])
    await visit(other, '/accounts')
    const give = (buffer: Buffer) =>
      other
        .getByLabel('Import a file of them')
        .setInputFiles({ name: 'book.json', mimeType: 'application/json', buffer })
    await give(Buffer.from('{"format":"ncoin-address-book","version":1,"stars":[1],"labels":[]}'))
    await textOf(other.locator('.notice')).toContain('damaged')
    await give(readFileSync(await download.path()))
    await other.waitForURL(/address=/)
    await headline(other).toBe('These 2 accounts hold 9,999.00 RVP.')
    await textOf(other.locator('.label').first()).toBe('Till')
  })
})

describeInBrowser('a currency', () => {
  it('a filter takes the unit and makes a URL in base units, also without JavaScript, and transfers of 0 are folded', async () => {
    const { url, branch, feed } = await open()
    await feed([
      branch.mine(
        [650, 5, 0, 0].map((amount) => branch.transfer(alice, carol, amount, { payload: amount ? '' : 'spam' })),
      ),
    ])
    const page = await openTab(url, { javaScriptEnabled: false, tolerate: /status of 400/ })
    const filterBy = async (least: string) => {
      await page.getByLabel('Least amount').fill(least)
      await Promise.all([page.waitForEvent('load'), press(page, 'Filter')])
    }
    await page.goto(pageOf(carol))
    await fact(page, 'Transactions').toBe('2')
    expect(await page.content()).not.toContain('spam')
    await textOf(page.locator('#history .card-foot')).toContain('2 incoming transactions of 0 are left out')
    await filterBy('1,000')
    await textOf(page.locator('.notice.bad')).toContain('two ways')
    await filterBy('6,5')
    await textOf(page.locator('#history td.c-amount')).toMatch(/^ ?\+6\.50$/)
    expect([
      new URL(page.url()).searchParams.get('minAmount'),
      await page.getByLabel('Least amount').inputValue(),
    ]).toEqual(['650', '6.50'])
    await page.goto(pageOf(carol))
    await Promise.all([page.waitForEvent('load'), page.getByRole('link', { name: 'Show', exact: true }).click()])
    await textOf(page.locator('#history td.c-text')).toContain('spam\nspam')
  })

  it('the wallet says whom it has never paid, marks a look-alike, and signs nothing in a unit that is not the genesis’s', async () => {
    const { url, branch, feed } = await open()
    await feed([branch.mine([branch.transfer(alice, carol, 650)])])
    const alike = Array.from(
      { length: 26 },
      (_, n) => carol.address.slice(0, 20) + String.fromCharCode(97 + n) + carol.address.slice(21),
    ).find((each) => each !== carol.address && isPoint(each))!
    const page = await openTab(url)
    await openWallet(page, alice)
    await review(page, bob.address, '1')
    await textOf(page.locator('.notice')).toContain('You have never paid this address.')
    await press(page, 'Back')
    await review(page, alike, '1')
    await textOf(page.locator('.differences mark')).toBe(`${alike[20]}\n${carol.address[20]}`)
    await expectPresentable(page)
    await press(page, 'Back')
    await review(page, carol.address, '1')
    await fact(page, 'Amount').toBe('1.00 RVP')
    expect(await page.locator('main').textContent()).not.toContain('never paid')
    await press(page, 'Back')
    await page.evaluate(() => (globalThis[Symbol.for('ncoin.currency')].decimals = 4))
    await review(page, carol.address, '1')
    await textOf(page.locator('.notice.bad')).toContain('another unit than the network’s genesis')
  })

  it('a logo runs no script, also when it is opened by itself, and any colour stays readable', async () => {
    const { url, setSite } = await open()
    const svg =
      '<svg xmlns="http://www.w3.org/2000/svg" onload="document.documentElement.id=1"><script>document.documentElement.id=2</script></svg>'
    setSite({
      title: 'W'.repeat(60),
      palette: paletteFor('yellow')!,
      logo: { type: 'image/svg+xml', bytes: new TextEncoder().encode(svg), sizes: 'any' },
    })
    const page = await openTab(url, { tolerate: /sandbox|Content Security Policy/ })
    await visit(page, '/')
    await expectPresentable(page)
    expect(
      await page.locator('main').evaluate((main) => getComputedStyle(main).getPropertyValue('--accent')),
    ).toContain(paletteFor('yellow')!.accent[0])
    await page.goto('/logo')
    expect(await page.locator('svg').getAttribute('id')).toBeNull()
  })
})
