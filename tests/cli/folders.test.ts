import { readFileSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import Libsql from 'libsql'
import { expect, test } from 'vitest'
import { hashBlock } from '../../node/protocol/hash'
import { toLines } from '../support/chains'
import { fileOf, ncoin, startNcoin } from '../support/processes'
import { scratchFolder } from '../support/scratch'
import { describeWithShared, sharedJson, sharedLines, sharedPath } from '../support/shared'
import { sized } from '../support/size'

async function expectAccounts(client, accounts) {
  for (const [address, { value, nonce }] of Object.entries<any>(accounts)) {
    expect(await client.address(address)).toMatchObject({ balance: value, nonce })
  }
}

describeWithShared('import, export, audit and reindex', () => {
  test('the classic chain goes in and comes out, and its index is checked and mended', async () => {
    const data = scratchFolder()
    const { depth, transactions, supply, holders } = sized(
      { depth: 100, transactions: 551, supply: '10735', holders: 64 },
      { depth: 600, transactions: 3201, supply: '68659', holders: 67 },
    )
    const { accounts } = sharedJson('classic/states.json')[depth]
    const lines = readFileSync(sharedPath('classic/blocks.ndjson'), 'utf8').split(/^/m).slice(0, depth)
    const imported = await ncoin(['import', fileOf(lines.join('')), '-d', data, '--json'])
    expect(JSON.parse(imported.stdout)).toMatchObject({ imported: depth, known: 0, depth })
    expect((await ncoin(['export', '-d', data])).stdout).toBe(toLines(lines.map((line) => JSON.parse(line))))
    expect(await ncoin(['audit', '-d', data])).toMatchObject({
      status: 0,
      stdout: `Audit passed: ${depth} blocks, ${transactions.toLocaleString('en-US')} transactions, ${holders} accounts\n`,
    })

    const victim = Object.keys(accounts).find((address) => address.length === 44)!
    const db = new Libsql(join(data, 'index.sqlite'))
    db.prepare('UPDATE accounts SET balance = balance + 1 WHERE address = ?').run([Buffer.from(victim, 'base64')])
    db.close()
    expect(await ncoin(['audit', '-d', data])).toMatchObject({
      status: 1,
      stdout: expect.stringContaining(victim),
      stderr: expect.stringContaining('reindex'),
    })
    expect((await ncoin(['reindex', '-d', data])).status).toBe(0)
    expect((await ncoin(['audit', '-d', data])).status).toBe(0)

    rmSync(join(data, 'index.sqlite'))
    const node = await startNcoin(['-d', data, '--nb'])
    expect(await node.client.status()).toMatchObject({ supply, transactions, accounts: holders })
    await expectAccounts(node.client, accounts)
    expect((await node.stop('SIGINT')).status).toBe(0)
  })

  test('an invalid block is named by its line and code, and a side branch takes over', async () => {
    const data = scratchFolder()
    const expected = sharedJson('strict/expected.json')
    const [blocks, [invalid]] = [sharedLines('strict/poa-blocks.ndjson'), sharedLines<any>('strict/poa-invalid.ndjson')]
    const file = join(scratchFolder(), 'blocks.ndjson')
    writeFileSync(file, toLines([...blocks, invalid.block]))
    const refused = await ncoin(['import', file, '-d', data, '--genesis', sharedPath('strict/poa-genesis.json')])
    expect(refused).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(new RegExp(`^error: Line 31: ${invalid.code}: .*Imported 30 blocks.*\n$`, 'm')),
    })
    const before = await startNcoin(['-d', data, '--nb'])
    await expectAccounts(before.client, expected['poa-blocks'].accounts)
    await before.stop()

    const forked = await ncoin(['import', '-', '-d', data, '--json'], {
      input: toLines([...blocks, ...sharedLines('strict/poa-fork.ndjson')]),
    })
    expect(JSON.parse(forked.stdout)).toEqual({ imported: 10, known: 30, depth: 32, hash: expected['poa-fork'].hash })
    expect((await ncoin(['audit', '-d', data])).status).toBe(0)
    // The orphans and the fork come back from the store alone.
    await ncoin(['reindex', '-d', data])
    const after = await startNcoin(['-d', data, '--nb'])
    await expectAccounts(after.client, expected['poa-fork'].accounts)
    const canonical = await Promise.all(
      blocks.map(async (block) => (await after.client.block(hashBlock(block))).canonical),
    )
    expect(canonical).toEqual([...Array(22).fill(true), ...Array(8).fill(false)])
    expect((await after.client.forks()).items).toMatchObject([{ forkDepth: 22 }])
    await after.stop()
  })
})
