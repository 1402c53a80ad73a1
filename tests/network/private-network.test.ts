// Every address here is a loopback one, and the only name is localhost.
import { once } from 'node:events'
import { connect } from 'node:net'
import { describe, expect, test } from 'vitest'
import { Node } from '../../library/node'
import { Network } from '../../node/network/network'
import { AllowedHosts } from '../../node/network/peers/allowed-hosts'
import { FEATURES } from '../../node/network/wire/messages'
import { hashBlock } from '../../node/protocol/hash'
import { SILENT } from '../../node/support/log'
import { packageVersion } from '../../node/support/package-root'
import { poaGenesis } from '../support/chains'
import { openNode } from '../support/nodes'
import { dial, listenRaw, RawPeer, startMember } from '../support/peers'
import { fileOf, ncoin, peerPort, spawnNcoin } from '../support/processes'
import { cleanUpLater, scratchFolder, until } from '../support/scratch'
import { startServer } from '../support/servers'

const genesis = poaGenesis()
const NOT_ALLOWED = 'not among the allowed peers'

/** Whether a node answers a `hello` that comes from this address. */
async function answers(port: number, localAddress: string) {
  const socket = connect({ host: '127.0.0.1', port, localAddress })
  const peer = new RawPeer(socket)
  await once(socket, 'connect').catch(() => {})
  peer.send('hello', { port: 0 })
  await until(() => peer.isClosed || peer.received.length > 0)
  socket.destroy()
  return peer.received.length > 0
}

async function memberAt(host: string) {
  const member = await startMember({ genesis, host })
  return { ...member, address: `${host}:${member.port}` }
}

describe('allowed peers', () => {
  test.each([
    ['127.0.0.2', ['127.0.0.2', '::ffff:127.0.0.2'], ['127.0.0.3', '::1', '::127.0.0.2', '']],
    ['127.0.1.9/24', ['127.0.1.0', '::ffff:7f00:1ff'], ['127.0.2.0']],
    ['::ffff:127.0.1.0/120', ['127.0.1.7'], ['127.0.2.7']],
    ['[0:0::1]', ['::1'], ['127.0.0.1']],
    ['::/0', ['::1'], ['127.0.0.1', '::ffff:127.0.0.1']],
  ])('%s holds its own addresses in any spelling, and no others', (pattern, inside, outside) => {
    const allowed = new AllowedHosts([pattern], SILENT)
    expect([...inside, ...outside].filter((address) => allowed.allows(address))).toEqual(inside)
  })

  test.each(['', '127.0.0.1:1996', 'localhost:1', '127.0.0.0/33', '127.0.0.0/', '127.1', '0x7f000001', '*', 'a/8'])(
    '"%s" is refused',
    (pattern) => expect(() => new AllowedHosts([pattern], SILENT)).toThrow('An allowed peer is an address, a range'),
  )

  test('only they may connect: by address, by range or by name, and nobody if the list is empty', async () => {
    const { port } = await startMember({ genesis, allowPeers: ['127.0.0.2', '127.0.1.0/24', 'LocalHost'] })
    const from = ['127.0.0.1', '127.0.0.2', '127.0.1.5', '127.0.0.3']
    expect(await Promise.all(from.map((address) => answers(port, address)))).toEqual([true, true, true, false])
    expect(await answers((await startMember({ genesis, allowPeers: [] })).port, '127.0.0.1')).toBe(false)
  })

  test('no other host is dialled, by address or by name, and giving one as a peer is an error', async () => {
    let calls = 0
    const { port } = await listenRaw(() => calls++)
    const [node, allowPeers] = [await openNode({ genesis }), ['127.0.0.2']]
    const library = await Node.open({ genesis, allowPeers })
    cleanUpLater(() => library.close())
    for (const host of ['127.0.0.1', '[::ffff:127.0.0.1]', 'localhost']) {
      await expect(library.connect(`${host}:${port}`)).rejects.toThrow(NOT_ALLOWED)
      await expect(Network.start(node, { allowPeers, peers: [`${host}:${port}`] })).rejects.toThrow(NOT_ALLOWED)
    }
    // An allowed call comes last, so any earlier one would have been counted by then.
    const allowed = await startMember({ genesis, allowPeers: ['127.0.0.1'], peers: [`localhost:${port}`] })
    await until(() => calls > 0)
    await allowed.stop()
    expect(calls).toBe(1)
  })

  test('of the addresses that were remembered or are gossiped, only the allowed ones are dialled', async () => {
    const [inside, outside, gossiped] = await Promise.all(['127.0.1.1', '127.0.2.1', '127.0.1.2'].map(memberAt))
    const data = scratchFolder()
    const before = await startMember({ genesis, data, peers: [outside!.address, inside!.address], discover: false })
    await until(() => before.network.peers().length === 2)
    await before.stop()
    await until(() => outside!.reasons.length === 1)

    const member = await startMember({ data, dialRemembered: true, allowPeers: ['127.0.0.1', '127.0.1.0/24'] })
    const teller = await RawPeer.plain(member.port, hashBlock(genesis))
    teller.send('address', [outside!.address, `::ffff:${outside!.address}`, gossiped!.address])
    const dialled = () => member.network.peers().flatMap((peer) => (peer.direction === 'outbound' ? peer.address : []))
    await until(() => dialled().includes(gossiped!.address) && dialled().includes(inside!.address))
    expect([dialled().length, outside!.network.peers(), outside!.reasons.length]).toEqual([2, [], 1])
  })

  test('the command takes lists, tcp:// and the variable, and refuses a --peer outside the list', async () => {
    const [first, second] = await Promise.all(['127.0.1.1', '127.0.1.2'].map(memberAt))
    const flags = ['-d', scratchFolder(), '--genesis', fileOf(JSON.stringify(genesis)), '-p', 0]
    const peers = ['--peer', `tcp://${first!.address}, TCP://${second!.address}/`]
    expect(await ncoin([...flags, ...peers, '--allow-peer', '127.0.1.1,127.0.0.9'])).toMatchObject({
      status: 1,
      stderr: expect.stringContaining(`The peer ${second!.address} is ${NOT_ALLOWED}`),
    })

    const env = { ...process.env, NCOIN_ALLOW_PEER: '127.0.1.0/24, 127.0.0.2' }
    const running = spawnNcoin([...flags, ...peers], { env })
    const port = await peerPort(running)
    await until(() => [first!, second!].every(({ network }) => network.peers().length === 1))
    expect([await answers(port, '127.0.0.2'), await answers(port, '127.0.0.3')]).toEqual([true, false])
    await running.stop()
  })
})

test('peers tell each other their version, and one that is missing or odd is null', async () => {
  const { node, network, client } = await startServer({ genesis, network: { port: 0 } })
  const member = await startMember({ genesis })
  await dial(member, network)
  expect((await until(() => member.network.peers()[0])).version).toBe(packageVersion())

  await RawPeer.plain(network.port, hashBlock(genesis))
  const claims = [undefined, '9.9 <b>', 'x'.repeat(33), '1\n2', '1\u202e', { a: 1 }]
  for (const [at, version] of claims.entries()) {
    const extensions = { network: node.rules.networkId, id: `${at}`, features: FEATURES, tip: node.chain.tip, version }
    await (await RawPeer.dial(network.port)).send('hello', { port: 0, extensions }).next('address')
  }
  const { items } = await until(() => client.peers().then((page) => page.items.length === 8 && page))
  expect(items.map(({ version }) => version)).toEqual([packageVersion(), null, null, '9.9 <b>', null, null, null, null])
  expect(items.filter(({ plain }) => plain)).toHaveLength(1)
})
