import { spawnSync } from 'node:child_process'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { checkProof } from '../../client/proofs/check-proof'
import { KEY } from '../../node/store/layout'
import { Batch, Store } from '../../node/store/store'
import { certify } from '../support/certificates'
import { alice, bob, Branch, finalityGenesis, members, person } from '../support/chains'
import { ask } from '../support/http'
import { feed, openNode } from '../support/nodes'
import { freePort } from '../support/ports'
import { ncoin } from '../support/processes'
import { scratchFolder, until } from '../support/scratch'
import { startServer } from '../support/servers'

test('a folder without trees builds them in the background, through kills', async () => {
  const branch = new Branch(finalityGenesis())
  const people = Array.from({ length: 300 }, (_, n) => person(n))
  for (let depth = 0; depth < 150; depth++)
    branch.mine(people.slice(depth, depth + 40).map((each) => branch.transfer(alice, each, 1)))
  const data = scratchFolder()
  const node = await openNode({ data, genesis: branch.genesis })
  await feed(node, branch.blocks)
  await node.close()

  // It saves often, so that a kill can come between two saves and during one.
  const building = `
    import { FullNode } from './node/full-node'
    const node = await FullNode.open({ data: process.argv[1], limits: { unsavedTreeEntries: 300 } })
    node.certifier.follow(() => true)
    const goal = Number(process.argv[2])
    const look = () => (node.certifier.depth >= goal ? process.kill(process.pid, 'SIGKILL') : setImmediate(look))
    look()`
  for (const goal of [40, 90]) {
    const { signal } = spawnSync(process.execPath, [
      '--import',
      'tsx',
      '--input-type=module',
      '-e',
      building,
      data,
      String(goal),
    ])
    expect(signal).toBe('SIGKILL')
  }
  const trees = await Store.open(join(data, 'trees'))
  expect(trees.value<any>('block').depth).toBeGreaterThan(40)
  await trees.close()

  const server = await startServer({ data })
  await certify(server.node)
  expect(checkProof(await server.client.addressProof(alice.address), branch.genesis).closing).toBe(1_000_000 - 40 * 145)
  await server.close()
  expect(await ncoin(['audit', '-d', data])).toMatchObject({ status: 0 })
})

test('a node with a planted wrong balance warns state-mismatch, and is not ready', async () => {
  const genesis = finalityGenesis({ timestamp: Date.now(), blockInterval: 100 })
  const data = scratchFolder()
  const planted = await openNode({ data, genesis })
  await planted.store.write(new Batch().put(KEY.account(bob.address), { value: 2_000_000, nonce: 0 }))
  await planted.close()

  const keys = members.slice(0, 4).map(({ key }) => key)
  const authority = await startServer({ genesis, network: { port: await freePort() }, mining: { keys } })
  const { client, url } = await startServer({ data, network: { peers: [`127.0.0.1:${authority.network.port}`] } })
  await until(async () => (await client.status()).certified)
  await authority.client.submit(new Branch(genesis).transfer(alice, bob, 1))
  await until(async () => (await client.status()).warnings.some(({ code }) => code === 'state-mismatch'))
  expect((await ask(url, '/ready')).status).toBe(503)
  expect((await ask(url, '/metrics')).text).toContain('ncoin_warning{code="state-mismatch"} 1')
  expect((await authority.client.status()).warnings.map(({ code }) => code)).not.toContain('state-mismatch')
})
