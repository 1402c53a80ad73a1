// docs/examples/payouts.js, with lists, arguments and state files as people get them wrong.
import { copyFileSync, existsSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { readTable } from '../../library/lists'
import { alice, bob, Branch, carol, poaGenesis } from '../support/chains'
import { fileOf } from '../support/processes'
import { scratchFolder } from '../support/scratch'
import { explorerOf, runExample } from './running'

const to = carol.address
const COLUMNS = { required: ['id', 'to', 'amount'], optional: ['payload'], numbers: ['amount'] }

async function start() {
  const branch = new Branch(poaGenesis())
  const [server, folder] = [await explorerOf(branch), scratchFolder()]
  const pool = async () => (await server.node.pool.select(alice.address)).transfers
  const run = (list: string, state: string, ...more: string[]) =>
    runExample('payouts', server.url, fileOf(alice.key), fileOf(list), state, ...more)
  return {
    ...{ pool, run, file: (name: string) => join(folder, name) },
    async paid(count: number, running: ReturnType<typeof run>) {
      await running.waitFor(() => server.node.pool.size === count)
      await server.feed([branch.mine(await pool())])
      expect((await running.exited).status).toBe(0)
      return (await server.client.address(to)).balance
    },
  }
}

test('a cell, a column or an argument that would be dropped is refused before anything is sent', async () => {
  const { run, pool, file } = await start()
  const list = `id,to,amount\n1,${to},5\n`
  const state = file('state.json')
  for (const [args, cause] of [
    [[`id,to,amount,payload\n1,${to},5,\n2,${to},1,250,\n`, state], /line 3: it has 5 cells, and the table has 4/],
    [[`id,to,amount,payload\n1,${to},5\n2,${to},1,250\n`, state], /line 3: "1,250" may be one amount/],
    [[`id,to,amount,memo\n1,${to},5,ref 7\n`, state], /line 2: the column "memo" .* id, to, amount, payload/],
    [[list, '--dry-run'], /--dry-run is no option/],
    [[list, ''], /The arguments are URL KEY_FILE LIST STATE \[--again\]/],
    [[list, fileOf('null')], /not the saved payments of a payout/],
  ] as [[string, string], RegExp][])
    await run(...args).isRefused(cause)
  expect(await pool()).toEqual([])
})

test.each([
  ['id,to,amount\n1,A,1,250', /line 2: it has 4 cells/],
  ['id,to,amount,\n1,A,5,\n2,A,1,250', /line 3: "250" is in a column without a name/],
  ['id,to,amount,Amount\n1,A,5,6', /two columns are named "amount"/],
  ['id,to,amount,payload,paid\n1,A,5,,\n2,A,5,,yes', /line 3: the column "paid"/],
  ['id;to;amount;currency\n1;A;5;EUR', /the column "currency"/],
  ['id,amount,to\n1,5', /line 2: it ends before the column "to"/],
  ['1,A,5\nid,to,amount\n2,B,6', /line 1: it looks like a row, and stands above the header/],
  ['id,to,amount,payload\n1,A,5,"x\n2,B,6,"y', /a quote is not closed/],
  [Buffer.from('id,to,amount,payload\n1,A,5,M\xe4rz', 'latin1'), /line 2: the payload "März" may be misread.*UTF-8/],
  [Buffer.from('id,to,amount\n\xe41,A,5', 'latin1'), /line 2: the id "ä1" may be misread/],
  [Buffer.from('id,to,amount\n1,A,5', 'utf16le'), /UTF-16 without a byte order mark/],
])('the table %j is refused', (text, cause) => {
  expect(() => readTable(fileOf(text), COLUMNS, (row) => row)).toThrow(cause)
})

test.each([
  ['a title above the header', 'Payouts, March\n\nid;to;amount\n1;A;5\n'],
  ["Excel's hint", 'sep=;\r\nid;to;amount\r\n1;A;5\r\n'],
  ['Windows-1252 outside its rows', Buffer.from('L\xf6hne;;\r\nid;to;amount\r\n1;A;5\r\n', 'latin1')],
])('a table with %s is read', (_what, saved) => {
  expect(readTable(fileOf(saved), COLUMNS, (row) => row)).toMatchObject([{ id: '1', to: 'A', amount: '5' }])
})

test('empty columns, short rows and quoted commas lose nothing, and are read', () => {
  const text = 'ID, To, Amount, Payload, Note,\r\n1, A, 5\r\n,,,,,\r\n2,B,6," a, b ",,\r\n'
  expect(readTable(fileOf(text), COLUMNS, (row) => row)).toMatchObject([
    { id: '1', to: 'A', amount: '5', payload: '' },
    { id: '2', to: 'B', amount: '6', payload: ' a, b ' },
  ])
})

test('with a mistyped or stale state file it pays nobody twice, unless --again is given', async () => {
  const { run, paid, pool, file } = await start()
  const short = `id,to,amount,payload\nw1,${to},100,250\n`
  const long = `${short}w2,${to},20,\nw3,${bob.address},3,\n`
  expect(await paid(1, run(short, file('state.json')))).toBe(100)
  copyFileSync(file('state.json'), file('stale.json'))
  expect(await paid(2, run(long, file('state.json')))).toBe(120)

  await run(long, file('stat.json')).isRefused(/"w1".*\n.*"w2".*\n.*"w3".*\n[^]*no .*stat.json[^]*--again/)
  await run(long, file('stale.json')).isRefused(/^[^\n]* 2 orders.*\n.*"w2".*\n.*"w3"/)
  expect([await pool(), existsSync(file('stat.json'))]).toEqual([[], false])
  expect(await paid(3, run(long, file('next-month.json'), '--again'))).toBe(240)
})
