// docs/currency.md, from `init` to a public site.
import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { Client } from '../../client/api/client'
import { urlId } from '../../node/protocol/ids'
import { person } from '../support/chains'
import { shellBlocks, typeIn } from '../support/manual'
import { freePort } from '../support/ports'
import { findProgram } from '../support/programs'
import { scratchFolder, until } from '../support/scratch'
import { describeNeeding } from '../support/shared'
import { walk } from './walk'

describeNeeding('curl', findProgram('curl') !== undefined)('the manual', () => {
  test('four authorities, two decimals, no reward, 200 members, a payment of 6,50 and a note that is then on no page', async () => {
    const folder = scratchFolder()
    const members = Array.from({ length: 200 }, (_, at) => person(`member ${at}`))
    const [heading] = /(?<=```csv\n).*/.exec(readFileSync('docs/currency.md', 'utf8'))!
    const rows = members.map(({ address }, at) => `${at + 1};${address};20,00;Welcome aboard`)
    writeFileSync(join(folder, 'members.csv'), `\ufeff${[heading, ...rows].join('\r\n')}\r\n`)
    writeFileSync(join(folder, 'anna.key'), members[0]!.key, { mode: 0o600 })
    writeFileSync(join(folder, 'logo.svg'), '<svg xmlns="http://www.w3.org/2000/svg"/>')
    let script = shellBlocks('docs/currency.md').join('').replace('--interval 2000', '--interval 700')
    for (const port of [2001, 2002, 2003, 2004, 3000])
      script = script.replaceAll(new RegExp(`\\b${port}\\b`, 'g'), String(await freePort()))
    const output = await typeIn(folder, script)
    await until(() => output.stderr.includes('Read the site and the names again'))
    expect(output.stdout).toContain(
      'The list has 200 rows, 4,000.00 RVP. This would pay 200 rows, 4,000.00 RVP. Nothing was sent.',
    )
    expect(output.stdout).toContain('200 of 200 payments are final')
    expect(output.stdout).toMatch(/^6\.50 RVP$/m)

    const url = /URL=(\S+)/.exec(script)![1]!
    const client = new Client(url)
    const idle = await until(async () => {
      const status = await client.status()
      return status.idle && status
    })
    expect(idle).toMatchObject({
      network: { unit: 'RVP', decimals: 2, reward: 0, idleInterval: 600_600 },
      supply: '5000000',
      circulating: '400000',
    })
    const [rude, lunch, welcome] = (await client.addressTransactions(members[0]!.address)).items
    expect([rude, lunch]).toMatchObject([
      { amount: 1, payload: '', hidden: true, balanceAfter: 1349 },
      { amount: 650, payload: 'Lunch', hidden: false },
    ])

    const { showing, answers } = await walk(url, rude!, 'dishwater')
    expect(showing).toEqual([])
    expect(answers.get(`/tx/${urlId(rude!.hash)}`)).toContain('operator hid its note')
    // The same walk does find a note that is not hidden.
    expect((await walk(url, welcome!, 'Welcome aboard')).showing.length).toBeGreaterThan(20)
    const pages = [...answers].filter(([, text]) => text.startsWith('<!DOCTYPE'))
    const shown = (html: string) => html.replace(/<script.*?<\/script>|ncoin[ -]\w+/gs, '')
    expect(pages.length).toBeGreaterThan(25)
    expect(
      pages.flatMap(
        ([path, text]) => /.{0,30}(NCoin|\bcoins?\b).{0,30}/i.exec(shown(text))?.[0].concat(` on ${path}`) ?? [],
      ),
    ).toEqual([])
  })
})
