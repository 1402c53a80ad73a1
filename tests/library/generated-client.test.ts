// A client that a public generator makes from the OpenAPI document.
import { execFile } from 'node:child_process'
import { symlinkSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { promisify } from 'node:util'
import openapiTS, { astToString } from 'openapi-typescript'
import ts from 'typescript'
import { expect, test } from 'vitest'
import { hashTransaction } from '../../node/protocol/hash'
import { packagePath } from '../../node/support/package-root'
import { alice, bob, Branch, carol, poaGenesis } from '../support/chains'
import { scratchFolder } from '../support/scratch'
import { startServer } from '../support/servers'

const program = (given: Record<string, unknown>) => `
import createClient from 'openapi-fetch'
import type { components, paths } from './api.js'

const { baseUrl, carol, bob, hash, transfer } = ${JSON.stringify(given)} as const
const { GET, POST } = createClient<paths>({ baseUrl })
const signed: components['schemas']['SignedTransfer'] = transfer

const batch = await POST('/api/v1/transactions/batch', { body: [signed, { ...signed, signature: '' }] })
const balances = await POST('/api/v1/balances', { body: { addresses: [carol, 'nobody'], at: '2030-01-01', tz: 'Asia/Tokyo' } })
const tooDeep = await POST('/api/v1/balances', { body: { addresses: [], depth: 99 } })
const query = { address: [bob, carol], pending: 'false' as const, after: '0' }
const stream = (await GET('/api/v1/events', { params: { query }, parseAs: 'stream' })).data!.getReader()
let events = ''
while (!events.includes('event: block')) events += new TextDecoder().decode((await stream.read()).value)
await stream.cancel()

const ofCarol = { params: { path: { address: carol }, query: { since: '2023-11-01', tz: 'UTC' } } }
const others = {
  closing: (await GET('/api/v1/addresses/{address}/statement', ofCarol)).data!.closing,
  received: (await GET('/api/v1/addresses/{address}/counterparties', ofCarol)).data!.items[0]!.received,
  payments: (await GET('/api/v1/transactions', { params: { query: { kind: 'payment', minAmount: 5 } } })).data!.total,
  transfers: (await GET('/api/v1/stats/days')).data!.items.map((day) => day.transfers),
  names: (await GET('/api/v1/names')).data!.items,
  isHolder: (await GET('/api/v1/addresses.csv', { parseAs: 'text' })).data!.includes(carol),
  hasReceipt: JSON.stringify((await GET('/api/v1/transactions/{hash}/receipt', { params: { path: { hash } } })).data!).includes(carol),
}

console.log(JSON.stringify({
  others,
  batch: batch.data!.items.map((item) => ('code' in item ? item.code : item.status)),
  balances: balances.data!.items.map((item) => ('code' in item ? item.code : item.balance + 0)),
  tooDeep: tooDeep.error!.code,
  hasDeposit: events.includes(hash),
}))

// @ts-expect-error Without real types this would compile, and the test would fail.
export const wrongBody = () => POST('/api/v1/balances', { body: { addresses: carol } })
// @ts-expect-error The same for an answer.
export const wrongField = () => balances.data!.items[0].balance
`

test('openapi-typescript and openapi-fetch compile against the document, and call the routes', async () => {
  const branch = new Branch(poaGenesis())
  const { url, client, feed } = await startServer({ genesis: branch.genesis })
  const deposit = branch.transfer(alice, carol, 5)
  await feed([branch.mine([deposit])])

  const folder = scratchFolder()
  symlinkSync(packagePath('node_modules'), join(folder, 'node_modules'))
  writeFileSync(join(folder, 'package.json'), '{ "type": "module" }')
  writeFileSync(join(folder, 'api.ts'), astToString(await openapiTS((await client.openapi()) as any)))
  const given = { carol: carol.address, bob: bob.address, hash: hashTransaction(deposit) }
  writeFileSync(join(folder, 'main.ts'), program({ ...given, baseUrl: url, transfer: branch.transfer(alice, bob, 1) }))
  const settings = { module: 'nodenext', target: 'es2022', strict: true, skipLibCheck: true, types: [] }
  const compiled = ts.createProgram(
    [join(folder, 'main.ts')],
    ts.convertCompilerOptionsFromJson(settings, folder).options,
  )
  const errors = ts.getPreEmitDiagnostics(compiled)
  expect(errors.map(({ messageText }) => ts.flattenDiagnosticMessageText(messageText, ' '))).toEqual([])
  compiled.emit()

  const { stdout } = await promisify(execFile)(process.execPath, [join(folder, 'main.js')])
  expect(JSON.parse(stdout)).toEqual({
    others: { closing: 5, received: '5', payments: 1, transfers: [1], names: [], isHolder: true, hasReceipt: true },
    batch: ['pending', 'malformed'],
    balances: [5, 'malformed'],
    tooDeep: 'not-found',
    hasDeposit: true,
  })
})
