import { once } from 'node:events'
import { writeFileSync } from 'node:fs'
import { request } from 'node:http'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { hashTransaction } from '../../node/protocol/hash'
import { alice, bob, Branch, poaGenesis } from '../support/chains'
import { openNode } from '../support/nodes'
import { startNcoin } from '../support/processes'
import { scratchFolder, until } from '../support/scratch'

test.each(['SIGTERM', 'SIGINT'] as const)(
  '%s lets a request in flight finish, ends streams, and exits with 0',
  async (signal) => {
    const [data, genesisFile, main] = [scratchFolder(), join(scratchFolder(), 'genesis.json'), new Branch(poaGenesis())]
    writeFileSync(genesisFile, JSON.stringify(main.genesis))
    const node = await startNcoin(['-d', data, '--genesis', genesisFile])
    const stream = await fetch(`${node.url}/api/v1/events`)
    const transfer = main.transfer(alice, bob, 1)
    const post = request(`${node.url}/api/v1/transactions`, { method: 'POST', headers: { expect: '100-continue' } })
    await once(post, 'continue')

    node.child.kill(signal)
    expect(await stream.text()).toContain('id: 0.')
    await until(() =>
      fetch(`${node.url}/health`).then(
        () => false,
        () => true,
      ),
    )
    const [response] = await once(post.end(JSON.stringify(transfer)), 'response')
    expect(response.resume().statusCode).toBe(202)

    const { status, stdout, stderr } = await node.exited
    expect([status, stdout]).toEqual([0, `Explorer: ${node.url}\n`])
    const log = stderr
      .trimEnd()
      .split('\n')
      .map((line) => JSON.parse(line))
    expect(log).toContainEqual({ level: 'info', time: expect.any(String), msg: 'Stopping' })
    expect((await openNode({ data })).pool.get(hashTransaction(transfer))).toBeDefined()
  },
)
