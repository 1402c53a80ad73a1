import { readFileSync, statSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { hashTransaction } from '../../node/protocol/hash'
import { urlId } from '../../node/protocol/ids'
import { carol } from '../support/chains'
import { ncoin, startNcoin } from '../support/processes'
import { scratchFolder, until } from '../support/scratch'

test('keygen, init, a mining node, sign and send move coins, and the pages show it', async () => {
  const cwd = scratchFolder()
  const run = async (...args) => (await ncoin(args, { cwd })).stdout.trim()
  const address = await run('keygen', 'keys/mine')
  expect(statSync(join(cwd, 'keys/mine'))).toMatchObject({ size: 32, mode: 0o100600 })
  const network = await run(
    'init',
    '--name',
    'ours',
    '--authority',
    address,
    '--interval',
    200,
    '--fund',
    `${address}=5,000`,
    '-o',
    'genesis.json',
  )
  expect(JSON.parse(readFileSync(join(cwd, 'genesis.json'), 'utf8')).header).toMatchObject({
    payload: 'ours',
    requireNetwork: true,
  })

  const node = await startNcoin(['--genesis', 'genesis.json', '--mine', '-k', 'keys/mine', '--mp', 'hello'], { cwd })
  const pay = ['-k', 'keys/mine', '--to', urlId(carol.address), '--amount']
  const hash = await run('send', ...pay, 1234, '--payload', 'first rent', '--url', node.url, '--wait')
  expect(await node.client.transaction(hash)).toMatchObject({ status: 'confirmed', to: carol.address, network })
  expect(await (await fetch(`${node.url}/tx/${urlId(hash)}`)).text()).toMatch(/first rent/)
  expect(await (await fetch(`${node.url}/address/${urlId(carol.address)}`)).text()).toMatch(/1,234/)

  const signed = JSON.parse(await run('sign', ...pay, 6, '--nonce', 2, '--network', network))
  expect(await node.client.submit(signed)).toEqual({ hash: hashTransaction(signed), status: 'pending', known: false })
  await until(async () => (await node.client.address(carol.address)).balance === 1240)
  expect(await node.client.block(1)).toMatchObject({ payload: 'hello', producer: address })
  expect(await ncoin(['send', ...pay, 1e12, '--url', node.url], { cwd })).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/^error: insufficient-funds: .*\n$/),
  })
  const { data } = JSON.parse(await run('sign', ...pay, 6, '--nonce', 2, '--network', 'classic'))
  expect(data).toEqual({ from: address, to: carol.address, type: 1, amount: 6, payload: '-', nonce: 2 })
  expect((await node.stop()).status).toBe(0)
})

test('dev makes a history, keeps mining transfers, hands out coins, and resumes', async () => {
  const data = scratchFolder()
  const first = await startNcoin(['dev', '-d', data])
  const before = await first.client.status()
  expect(before.index.depth).toBeGreaterThan(250)
  expect(before.transactions).toBeGreaterThan(before.index.depth * 2)
  await first.client.faucet(carol.address)
  await until(async () => (await first.client.address(carol.address)).balance === 1000)
  expect((await first.stop('SIGINT')).status).toBe(0)

  const second = await startNcoin(['dev', '-d', data])
  const resumed = await second.client.status()
  expect(await second.client.block(before.index.hash)).toMatchObject({ canonical: true })
  await until(async () =>
    (await second.client.transactions()).items.some(({ type, depth }) => type === 1 && depth! > resumed.index.depth),
  )
  await second.stop()
  expect(first.output.stderr + second.output.stderr).not.toMatch(/"level":"(warn|error)"/)
  expect((await ncoin(['audit', '-d', data])).status).toBe(0)
})
