import { join } from 'node:path'
import { expect, test } from 'vitest'
import { Branch, finalityGenesis, members, toLines } from '../support/chains'
import { startMember, startRelay } from '../support/peers'
import { fileOf, mining, ncoin, startNcoin } from '../support/processes'
import { scratchFolder, until } from '../support/scratch'

test('a restored authority is not ready and signs nothing until it has caught up, and then contradicts nothing', async () => {
  const branch = new Branch(finalityGenesis({ blockInterval: 100 }))
  const [lost, data, backup] = [scratchFolder(), scratchFolder(), join(scratchFolder(), 'backup')]
  await ncoin(['import', '-', '-d', lost, '--genesis', fileOf(JSON.stringify(branch.genesis))], {
    input: toLines(branch.mineEmpty(20)),
  })
  await ncoin(['backup', '-d', lost, '-o', backup])
  expect(await ncoin(['import', backup, '-d', data])).toMatchObject({ status: 0 })
  branch.mineEmpty(180)
  const peer = await startMember({ genesis: branch.genesis, blocks: branch.blocks })

  let withholdsBlocks = true
  const relay = await startRelay(peer.port, (message) =>
    withholdsBlocks && ['block', 'batch'].includes(message.type) ? null : message,
  )
  const { url, client, output } = await startNcoin(['-d', data, ...mining(members[0]!), '--peer', relay.address], {
    waitsFor: '/health',
  })
  await until(() => output.stderr.includes('produces no block until it has caught up with a peer'))
  const ready = await fetch(`${url}/ready`)
  expect([ready.status, await ready.text()]).toEqual([503, expect.stringContaining('still catching up')])
  expect((await client.status()).node!.depth).toBe(20)

  withholdsBlocks = false
  relay.cut()
  relay.heal()
  await until(() => peer.node.chain.tip.depth > 200)
  await until(async () => (await fetch(`${url}/ready`)).ok)
  expect([peer.node.chain.doubleSigning.evidence, (await client.forks()).total]).toEqual([[], 0])
})
