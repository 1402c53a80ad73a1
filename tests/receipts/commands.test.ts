import { createHash } from 'node:crypto'
import { readFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import { filePayload, findFirstRecord } from '../../client/payments/notary'
import { alice, bob, Branch, carol, finalityGenesis } from '../support/chains'
import { fileOf, ncoin } from '../support/processes'
import { connectPeer, serve } from './serving'

const kept = (name: string) => `tests/fixtures/receipts/1-members/${name}.json`
const [RECEIPT, GENESIS] = [kept('before.receipt'), kept('genesis')]
const failure = (status: number, cause: RegExp) => ({ status, stdout: '', stderr: expect.stringMatching(cause) })

test('"verify --receipt" needs no node, and names the cause of a refusal', async () => {
  const text = readFileSync(RECEIPT, 'utf8')
  const verify = (receipt: string, genesis: string, ...rest: string[]) =>
    ncoin(['verify', '--receipt', receipt, '--genesis', genesis, ...rest], { input: text })
  const valid = await verify(RECEIPT, GENESIS)
  expect(valid).toMatchObject({ status: 0, stderr: '' })
  for (const line of [`Payer:   ${alice.address}`, `Payee:   ${bob.address}`, 'Amount:  25', 'Time:    2023-11-14T'])
    expect(valid.stdout).toContain(`\n${line}`)
  expect(valid.stdout).toMatch(/4 of 4 authorities.*final\.\n( {2}\S{44} {2}signed block \d+\n){4}\nIt does not prove:/)
  expect(JSON.parse((await verify('-', GENESIS, '--json')).stdout)).toMatchObject({ amount: 25, final: true })

  const raised = fileOf(text.replaceAll('"amount":25', '"amount":2500'))
  expect(await verify(raised, GENESIS)).toEqual(
    failure(1, /is refused: bad-signature: transaction: the sender did not/),
  )
  expect(await verify(RECEIPT, 'classic')).toEqual(failure(1, /wrong-network: .*"test".*"classic"/))
  expect(await verify(RECEIPT, GENESIS, '0'.repeat(64))).toEqual(failure(1, /is of the transaction .*, not AAAA/))
  expect(await ncoin(['verify', '--genesis', GENESIS])).toEqual(failure(2, /HASH and --peer HOST:PORT, or --receipt/))
})

test('"record --file" stores a digest, "--find" shows who was first, and a receipt is held against the file', async () => {
  const content = Buffer.alloc(3_000_000, 'a contract\r\n')
  const [file, payload] = [fileOf(content), `sha256:${createHash('sha256').update(content).digest('hex')}`]
  const branch = new Branch(finalityGenesis())
  // Neither the note of a payment nor a longer text is a record of the file.
  branch.mine([branch.transfer(alice, bob, 1, { payload }), branch.transfer(bob, bob, 0, { payload: `${payload}0` })])
  const server = await serve(branch)
  const record = (...args: string[]) => ncoin(['record', '--file', file, '--url', server.url, ...args])
  expect(await record('--find')).toEqual(failure(3, /unknown: no block up to 1 .* has no peer/))
  await connectPeer(server, branch)
  expect(await record('--find')).toEqual(failure(1, /not recorded: no block up to 1 holds/))

  const hash = (await record('-k', fileOf(carol.key))).stdout.trim()
  const first = await server.client.rawTransaction(hash)
  expect(first.data).toMatchObject({ from: carol.address, to: carol.address, amount: 0, payload })
  const block = branch.mine([first as any])
  await server.feed([block, branch.mine([branch.transfer(alice, alice, 0, { payload })])])
  const when = `by ${carol.address} in block 2, at ${new Date(block.header.timestamp!).toISOString()}`
  expect((await record('--find')).stdout).toBe(`First recorded ${when}, as ${hash}. It is not final yet\n`)
  expect((await record('-k', fileOf(bob.key))).stderr).toBe(`warning: This file was first recorded ${when}.\n`)

  const files = [
    '--receipt',
    fileOf(JSON.stringify(await server.receiptOf(first))),
    '--genesis',
    fileOf(JSON.stringify(branch.genesis)),
  ]
  expect((await ncoin(['verify', ...files, '--file', file])).stdout).toContain(`Its payload is the digest of ${file}`)
  expect(await ncoin(['verify', ...files, '--file', fileOf('another')])).toEqual(failure(1, /does not record/))
})

test('bytes, a blob and a stream have the same digest', async () => {
  for (const content of [Buffer.alloc(0), Buffer.alloc(5_000_001, 'xyz')]) {
    const expected = `sha256:${createHash('sha256').update(content).digest('hex')}`
    const blob = new Blob([content])
    for (const given of [content, blob, blob.stream() as any]) expect(await filePayload(given)).toBe(expected)
  }
})

test('a lookup reads past empty pages', async () => {
  const apiOf = (...pages: { payload: string; record: boolean }[][]) => ({
    status: async () => ({ problems: ['The index is behind.'], warnings: [], index: { depth: 7 } }),
    transactions: async ({ cursor = '0' }) => ({
      items: pages[+cursor]!,
      next: pages[+cursor + 1] ? String(+cursor + 1) : null,
    }),
  })
  const record = { payload: 'x', record: true }
  expect(await findFirstRecord(apiOf([], [], [record]), 'x')).toMatchObject({ record })
  expect(await findFirstRecord(apiOf([], []), 'x')).toEqual({
    record: null,
    throughDepth: 7,
    doubts: ['The index is behind.'],
  })
})
