import { copyFileSync, existsSync } from 'node:fs'
import { join } from 'node:path'
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { toBase64, toHex } from '../../node/protocol/bytes'
import { parseKey } from '../../node/protocol/key-text'
import { toRecoveryWords } from '../../node/protocol/recovery-words'
import { secretIn } from '../../node/protocol/secrets'
import { alice, bob, Branch, carol, finalityGenesis, person } from '../support/chains'
import { shellBlocks, typeIn } from '../support/manual'
import { freePort } from '../support/ports'
import { fileOf, ncoin, spawnNcoin, startNcoin } from '../support/processes'
import { findProgram } from '../support/programs'
import { scratchFolder, until } from '../support/scratch'
import { startServer } from '../support/servers'
import { describeNeeding } from '../support/shared'

describeNeeding(
  'python3, openssl and curl',
  ['python3', 'openssl', 'curl'].every((name) => findProgram(name)),
)('the manual', () => {
  test('takes a shop from nothing to a signed webhook in Python, which refuses a forged one', async () => {
    const [folder, port] = [scratchFolder(), await freePort()]
    const { url } = await startNcoin(['dev', '-d', scratchFolder()])
    copyFileSync('docs/examples/receiver.py', join(folder, 'receiver.py'))
    const script = shellBlocks('docs/payments.md')
      .slice(0, 2)
      .join('')
      .replaceAll('8000', String(port))
      .replace('http://127.0.0.1:3000', url)
    const output = await typeIn(folder, script)
    await until(() => output.stdout.includes("Paid 1000 base units with the note 'faucet'"))
    const headers = {
      'webhook-id': 'x',
      'webhook-timestamp': String(Math.floor(Date.now() / 1000)),
      'webhook-signature': 'v1,AAAA',
    }
    expect((await fetch(`http://127.0.0.1:${port}`, { method: 'POST', headers, body: '{}' })).status).toBe(401)
    const address = (await ncoin(['address', join(folder, 'shop.key')])).stdout.trim()
    expect((await ncoin(['balance', address, '--url', url])).stdout).toBe('1,000 coins\n')
  })
})

test('payout refuses a list that could be in base units or split at a comma, shows a dry run, and reports each row', async () => {
  const branch = new Branch(finalityGenesis({ unit: 'RVP', decimals: 2 }))
  const { url, node, feed } = await startServer({ genesis: branch.genesis })
  const state = join(scratchFolder(), 'state.json')
  const payout = (list: string, ...flags: string[]) =>
    spawnNcoin(['payout', fileOf(list), '-k', fileOf(alice.key), '--url', url, '--state', state, ...flags])
  for (const [list, cause] of [
    [`id,to,amount\n1,${bob.address},6.50`, '"amount (rvp)"'],
    [`id,to,amount (RVP)\n1,${bob.address},650`, 'line 2: the amount must have 2 decimals'],
    [`id,to,amount (RVP),payload\n1,${bob.address},6,50`, 'line 2: the amount must have 2 decimals'],
    [`id,to,amount (RVP)\n1,${bob.address},6.5`, 'must have 2 decimals'],
    [`id,to,amount (RVP)\n1,${bob.address},10000.01`, 'add up to 10,000.01 RVP, but the sender has 10,000.00 RVP'],
  ])
    expect(await payout(list!, '--dry-run').exited).toMatchObject({
      status: 1,
      stderr: expect.stringContaining(cause!),
    })
  const list = `id,to,Amount (RVP)\nx,${bob.address},"6,50"\ny,${carol.address},"1,000.00"\n`
  expect((await payout(list, '--dry-run').exited).stdout).toContain('This would pay 2 rows, 1,006.50 RVP')
  expect([node.pool.size, existsSync(state)]).toEqual([0, false])

  const first = payout(list)
  await until(() => node.pool.size === 2)
  expect((await first.stop('SIGINT')).status).toBe(3)
  const second = payout(list)
  await feed([branch.mine((await node.pool.select(alice.address)).transfers), ...branch.mineEmpty(6)])
  expect(await second.exited).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(/^"x" {2}final {2}6\.50 RVP .*\n"y" {2}final .*\n.* 2 of 2 payments are final/),
  })
  expect(node.store.account(alice.address)).toEqual({ value: 899_350, nonce: 2 })
})

test("recovery words are BIP 39's, and restore every key as people write them down", () => {
  // A vector of the specification's reference implementation.
  expect(toRecoveryWords(Buffer.alloc(32, 0x7f)).join(' ')).toBe(
    `${'legal winner thank year wave sausage worth useful '.repeat(2)}legal winner thank year wave sausage worth title`,
  )
  const keys = fc.nat().map((n) => person(n).key)
  fc.assert(
    fc.property(keys, (key) => {
      const words = toRecoveryWords(key)
      for (const text of [
        words.join(' '),
        words.join(',\r\n').toUpperCase(),
        words.map((word, at) => `${at + 1}. ${word}`).join('\n'),
      ]) {
        expect([...parseKey(Buffer.from(text))]).toEqual([...key])
        expect(secretIn(`my words: ${text}`, null)).toBe('recovery words')
      }
      for (const text of [
        toHex(key).toUpperCase(),
        toBase64(key),
        encodeURIComponent(toBase64(key)),
        Buffer.from(key).toString('base64url'),
        toHex(key).replace(/../g, '$&:'),
      ]) {
        expect(secretIn(text, key)).toBe('your private key')
        expect(secretIn(text, alice.key)).toBeNull()
      }
    }),
    { seed: 28, numRuns: 50 },
  )
  expect(
    secretIn('I paid the rent for the garden flat in March, order 848574, can you check that it arrived?', alice.key),
  ).toBeNull()
})

test('a wrong word is named, and no other word is shown', async () => {
  const words = (await ncoin(['address', fileOf(alice.key), '--words'])).stdout.trim().split(' ')
  expect((await ncoin(['address', fileOf(words.join('\n'))])).stdout).toBe(`${alice.address}\n`)
  for (const [given, cause] of [
    [fileOf(words.with(6, 'abandom').join(' ')), 'word 7, "abandom", is no recovery word'],
    [fileOf(words.slice(1).join(' ')), 'these are 23'],
    [fileOf(words.toReversed().join(' ')), 'do not fit together'],
    [words.join(' '), 'looks like a key'],
  ]) {
    const { status, stderr } = await ncoin(['address', given!])
    expect([status, stderr]).toEqual([1, expect.stringContaining(cause!)])
    expect(stderr).not.toContain(words[0])
  }
})
