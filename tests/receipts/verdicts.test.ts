// The command's first line, its status, its JSON and the library all say what is proved, and no more.
import { readFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import { parseReceipt, summarize } from '../../node/consensus/receipt/format'
import { toPathSteps } from '../../node/consensus/receipt/path'
import { describeReceipt } from '../../client/proofs/words'
import { hashBlock, hashTransaction } from '../../node/protocol/hash'
import { merklePath } from '../../node/protocol/merkle'
import { filePayload } from '../../client/payments/notary'
import { alice, bob, Branch, carol, finalityGenesis } from '../support/chains'
import { startMember } from '../support/peers'
import { fileOf, ncoin, spawnNcoin } from '../support/processes'
import { describeWithShared, sharedPath } from '../support/shared'
import { check } from './scenes'

const NOT_FINAL = /^Not shown to be final: /
const json = (value: unknown) => fileOf(JSON.stringify(value))
const released = (name: string) => `tests/fixtures/receipts/${name}.json`
const read = (receipt: string, genesis: string) =>
  check(parseReceipt(readFileSync(receipt)), JSON.parse(readFileSync(genesis, 'utf8')))

/** Runs `verify` for people and for scripts. */
async function verify(...args: string[]) {
  const [plain, forScripts] = await Promise.all([ncoin(['verify', ...args]), ncoin(['verify', ...args, '--json'])])
  expect([forScripts.status, forScripts.stderr]).toEqual([plain.status, plain.stderr])
  const { final, verdict } = JSON.parse(forScripts.stdout || '{}')
  return { ...plain, final, verdict }
}

const notFinal = { status: 3, stdout: expect.stringMatching(NOT_FINAL), final: false, verdict: 'not-final' }

test.each([
  ['1/classic.receipt', '1/classic.genesis', null, null, 'valid'],
  ['1/authority.receipt', '1/authority.genesis', null, null, 'valid'],
  ['1/work.receipt', '1/work.genesis', null, null, 'valid'],
  ['1/finality.receipt', '1/finality.genesis', true, false, 'not-final'],
  // An authority is admitted after the first is final, and while the second becomes so.
  ['1-members/before.receipt', '1-members/genesis', true, true, 'final'],
  ['1-members/during.receipt', '1-members/genesis', true, false, 'not-final'],
  ['1-members/after.receipt', '1-members/genesis', true, false, 'not-final'],
  ['1-members/recent.receipt', '1-members/genesis', false, false, 'not-final'],
])('the released receipt %s opens, and is final only if it lists no change', (name, genesis, claim, final, verdict) => {
  expect(parseReceipt(readFileSync(released(name))).summary.final).toBe(claim)
  expect(read(released(name), released(genesis))).toMatchObject({ amount: 25, final, verdict })
})

test('a change of members does not excuse a claim of finality that no count ever gave', () => {
  const receipt = parseReceipt(readFileSync(released('1-members/recent.receipt')))
  receipt.summary.final = true
  expect(() => read(json(receipt), released('1-members/genesis'))).toThrow('"final" is true, but the rest proves false')
})

test('"verify --receipt" exits with 0 for what is final or cannot be, and otherwise with 3', async () => {
  const run = (receipt: string, genesis = '1-members/genesis') =>
    verify('--receipt', released(receipt), '--genesis', released(genesis))
  const after = await run('1-members/after.receipt')
  expect(after).toMatchObject(notFinal)
  expect(after.stdout).toContain('lists 1 change of membership')
  expect(after.stdout).not.toMatch(/of \d authorities|make it final/)
  expect(await run('1-members/before.receipt')).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(/^The receipt is valid: .*, which is final\n/),
    final: true,
    verdict: 'final',
  })
  expect(await run('1/authority.receipt', '1/authority.genesis')).toMatchObject({ status: 0, verdict: 'valid' })
})

test('a reader that stops early, as `head` does, does not turn that 3 into 0', async () => {
  const files = ['--receipt', released('1/finality.receipt'), '--genesis', released('1/finality.genesis')]
  const { child, exited } = spawnNcoin(['verify', ...files])
  child.stdout!.destroy()
  expect((await exited).status).toBe(3)
})

describeWithShared('the receipt that one authority of four forged', () => {
  test('is not final, and its signers are not called the authorities', async () => {
    const [receipt, genesis] = ['receipt', 'genesis'].map((name) => sharedPath(`certificates/forged-${name}.json`))
    const checked = read(receipt!, genesis!)
    expect(checked.final).toBe(false)
    expect(describeReceipt(checked).vouching).not.toMatch(/of \d authorities/)
    expect(await verify('--receipt', receipt!, '--genesis', genesis!)).toMatchObject(notFinal)
  })
})

test('one header dated 2099, for a payer without coins, is not called valid', async () => {
  const branch = new Branch(finalityGenesis())
  const transaction = branch.transfer(carol, bob, 1e9)
  const { header, signature, transactions } = branch.mine([transaction], { timestamp: Date.UTC(2099, 0) })
  const receipt = json({
    format: 'ncoin-receipt',
    version: 1,
    network: branch.rules.networkId,
    summary: summarize(transaction, header, { networkName: 'test', lastHash: hashBlock({ header }), final: false }),
    transaction,
    path: toPathSteps('strict', transaction, { position: 1, count: 2, path: merklePath('strict', transactions, 1) }),
    headers: [{ header, signature }],
    changes: [],
  })
  const outcome = await verify('--receipt', receipt, '--genesis', json(branch.genesis))
  expect(outcome).toMatchObject(notFinal)
  expect(outcome.stdout).toContain('that the payer had that much')
  expect(outcome.stdout).not.toContain('valid')
})

test('"verify --peer" gives the same verdicts, also across a change of members, and a wrong file comes first', async () => {
  const branch = new Branch(finalityGenesis())
  const payload = await filePayload(Buffer.from('a contract'))
  const [early, late] = [alice, bob].map((author) => branch.transfer(author, author, 0, { payload }))
  branch.passVote(`-${branch.state.authorities[0]}`)
  branch.mine([early!])
  branch.mineEmpty(8)
  branch.mine([late!])
  const { address } = await startMember({ genesis: branch.genesis, blocks: branch.blocks })
  const run = (record: typeof early, content: string) =>
    verify(hashTransaction(record!), '--genesis', json(branch.genesis), '--peer', address, '--file', fileOf(content))
  expect(await run(late, 'a contract')).toMatchObject(notFinal)
  expect(await run(early, 'a contract')).toMatchObject({ status: 0, final: true, verdict: 'final' })
  expect(await run(late, 'another')).toMatchObject({
    status: 1,
    stdout: '',
    stderr: expect.stringContaining('does not record'),
  })
})
