// The manual's example, docs/examples/deposits.js.
import { spawn } from 'node:child_process'
import { existsSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { urlId } from '../../node/protocol/ids'
import { alice, Branch, carol, finalityGenesis, poaGenesis } from '../support/chains'
import { RawPeer } from '../support/peers'
import { cleanUpLater, scratchFolder, until } from '../support/scratch'
import { startServer, type ServerOptions } from '../support/servers'

async function exchangeOn(branch: Branch, options: ServerOptions = {}) {
  const server = await startServer({ genesis: branch.genesis, network: { port: 0 }, ...options })
  const file = join(scratchFolder(), 'ledger.json')
  const read = () => existsSync(file) && JSON.parse(readFileSync(file, 'utf8'))
  return {
    server,
    file,
    read,
    warnings: async () => (await server.client.status()).warnings.map(({ code }) => code),
    async connectPeer() {
      await RawPeer.plain(server.network.port, branch.rules.genesisHash)
      await until(async () => (await server.client.status()).peers === 1)
    },
    run() {
      const child = spawn(process.execPath, ['docs/examples/deposits.js', server.url, carol.address, file])
      cleanUpLater(() => child.kill())
      return child
    },
    async creditedAt(tip: Branch) {
      await until(() => read().lastEventId?.endsWith(urlId(tip.tipHash)))
      return read().credited
    },
  }
}

test('it credits a deposit once it is deep enough, and takes back what a fork removes', async () => {
  const branch = new Branch(poaGenesis())
  const { server, connectPeer, run, creditedAt } = await exchangeOn(branch)
  await connectPeer()
  branch.mine([branch.transfer(alice, carol, 5), branch.transfer(carol, carol, 5)])
  const rival = branch.fork()
  await server.feed([...branch.blocks, branch.mine([branch.transfer(alice, carol, 70)]), ...branch.mineEmpty(4)])
  const first = run()
  expect(await creditedAt(branch)).toBe(5)
  await server.feed([branch.mine()])
  expect(await creditedAt(branch)).toBe(75)

  first.kill('SIGKILL')
  await server.feed([rival.mine([rival.transfer(alice, carol, 300)]), ...rival.mineEmpty(6)])
  run()
  expect(await creditedAt(rival)).toBe(305)
})

test('it credits nothing new while its node is isolated or in a minority, and keeps an older ledger', async () => {
  const branch = new Branch(poaGenesis())
  const exchange = await exchangeOn(branch, { now: () => branch.tip.header.timestamp! })
  const { server, warnings, creditedAt } = exchange
  branch.mine([branch.transfer(alice, carol, 5)])
  branch.mineEmpty(5)
  const older = { lastEventId: `6.${urlId(branch.tipHash)}`, deposits: [{ amount: 5, depth: 1 }], credited: 5 }
  writeFileSync(exchange.file, JSON.stringify(older))
  // One authority of three goes on alone.
  branch.mine([branch.transfer(alice, carol, 70)])
  branch.mineEmpty(7, { skipSlots: 2 })
  await server.feed(branch.blocks)
  exchange.run()
  expect(await creditedAt(branch)).toBe(5)

  await server.feed(branch.mineEmpty(3))
  expect([await warnings(), await creditedAt(branch)]).toEqual([['isolated'], 5])
  await server.feed(branch.mineEmpty(4, { skipSlots: 2 }))
  await exchange.connectPeer()
  await server.feed(branch.mineEmpty(1, { skipSlots: 2 }))
  expect([await warnings(), await creditedAt(branch)]).toEqual([['minority', 'authority-away', 'authority-away'], 5])

  await server.feed(branch.mineEmpty(3))
  expect([await warnings(), await creditedAt(branch)]).toEqual([[], 75])
})

test('with finality it credits what is final, however deep the rest is', async () => {
  const branch = new Branch(finalityGenesis())
  const { server, connectPeer, run, read, creditedAt } = await exchangeOn(branch)
  await connectPeer()
  branch.mine([branch.transfer(alice, carol, 5)])
  branch.mineEmpty(5)
  const rival = branch.fork()
  await server.feed([...branch.blocks, branch.mine([branch.transfer(alice, carol, 70)])])
  await server.feed(branch.mineEmpty(20, { skipSlots: 3 }))
  run()
  await until(() => read().credited === 5)
  expect([await creditedAt(branch), read().deposits.length]).toEqual([5, 2])

  await server.feed([rival.mine([rival.transfer(alice, carol, 300)]), ...rival.mineEmpty(4)])
  expect(await creditedAt(rival)).toBe(5)
  await server.feed([rival.mine()])
  await until(() => read().credited === 305)
})
