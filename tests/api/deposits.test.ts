// The manual's example, docs/examples/deposits.js.
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { existsSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { text } from 'node:stream/consumers'
import { expect, test } from 'vitest'
import { hashTransaction } from '../../node/protocol/hash'
import { hexId, urlId } from '../../node/protocol/ids'
import { alice, Branch, carol, finalityGenesis, person, poaGenesis } from '../support/chains'
import { RawPeer } from '../support/peers'
import { fileOf } from '../support/processes'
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
    run(source = carol.address) {
      const child = spawn(process.execPath, ['docs/examples/deposits.js', server.url, source, file])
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
  const first = run(hexId(carol.address))
  expect(await creditedAt(branch)).toBe(5)
  await server.feed([branch.mine()])
  expect(await creditedAt(branch)).toBe(75)

  first.kill('SIGKILL')
  await server.feed([rival.mine([rival.transfer(alice, carol, 300)]), ...rival.mineEmpty(6)])
  run(urlId(carol.address))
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

test("it takes a spreadsheet's file of addresses, and adds what a new one was paid before", async () => {
  const [branch, dave] = [new Branch(poaGenesis()), person('dave')]
  const { server, file, read, connectPeer, run, creditedAt } = await exchangeOn(branch)
  await connectPeer()
  const toCarol = branch.mine([branch.transfer(alice, carol, 5), branch.transfer(alice, dave, 20)]).transactions[1]!
  branch.mineEmpty(5)
  const deposits = [{ hash: hashTransaction(toCarol), amount: 5, depth: 1 }]
  writeFileSync(file, JSON.stringify({ lastEventId: `6.${urlId(branch.tipHash)}`, deposits, credited: 5 }))
  await server.feed([...branch.blocks, branch.mine([branch.transfer(alice, dave, 300)]), ...branch.mineEmpty(5)])

  const table = `\ufeffName;Address\r\n"Müller; C";${hexId(carol.address)}\r\n;\r\nDave; ${urlId(dave.address)}\r\n`
  const refused = run(fileOf(`${table}Eve;A123\r\n`))
  expect(await Promise.all([text(refused.stderr), once(refused, 'exit')])).toEqual([
    expect.stringMatching(/line 5: this is not an address\n$/),
    [1, null],
  ])
  run(fileOf(Buffer.from(table, 'utf16le')))
  expect(await creditedAt(branch)).toBe(325)
  expect(read().deposits.map(({ to, amount }) => [to, amount])).toEqual([
    [carol.address, 5],
    [dave.address, 20],
    [dave.address, 300],
  ])
})
