import type { Worker } from 'node:worker_threads'
import { afterEach, expect, test } from 'vitest'
import { alice, bob, Branch, powGenesis } from '../support/chains'
import { ask } from '../support/http'
import { feed } from '../support/nodes'
import { until } from '../support/scratch'
import { expectToShow, payments, startLogged } from './setting'

const listeners: ((worker: Worker) => void)[] = []
afterEach(() => listeners.splice(0).forEach((listener) => process.off('worker', listener)))

/** Calls `act` with each worker thread that starts from now on. */
function onWorker(act: (worker: Worker) => unknown) {
  listeners.push(act)
  process.on('worker', act)
}

test('an index worker that dies while idle is replaced', async () => {
  const branch = payments(4)
  const workers: Worker[] = []
  onWorker((worker) => workers.push(worker))
  const server = await startLogged({ genesis: branch.genesis })
  await workers[0]!.terminate()
  await feed(server.node, branch.blocks)
  await until(async () => (await server.client.status()).index.hash === branch.tipHash)
  await expectToShow(server, branch)
  expect(server.log.complaints.join()).toMatch(/stalled.*worker/)
  expect(server.log.notes).toContain('The index moves again')
})

test('an index worker that dies inside a transaction leaves no lock and no half of it behind', async () => {
  const branch = payments(40, 1)
  const workers: Worker[] = []
  onWorker((worker) => workers.push(worker))
  const server = await startLogged({ genesis: branch.genesis })
  // It answers a write with its transaction still open, however the blocks were batched.
  workers[0]!.prependListener('message', ({ r: written }) => written?.blocks > 0 && workers[0]!.terminate())
  await feed(server.node, branch.blocks.slice(0, 15))
  await until(() => server.log.complaints.length > 0)
  await feed(server.node, branch.blocks)
  await until(async () => (await server.client.status()).index.hash === branch.tipHash)
  await expectToShow(server, branch)
})

test('while no index worker can stay alive, /ready says so and the old state is served', async () => {
  const branch = payments(2)
  const workers: Worker[] = []
  let isDeadly = false
  onWorker((worker) => (isDeadly ? worker.terminate() : workers.push(worker)))
  const server = await startLogged({ genesis: branch.genesis })
  isDeadly = true
  await workers[0]!.terminate()
  await feed(server.node, branch.blocks)
  await until(async () => /stalled.*worker/.test((await ask(server.url, '/ready')).json.detail))
  expect(await server.client.status()).toMatchObject({ ready: false, index: { depth: 0 }, node: { depth: 2 } })
  isDeadly = false
  await until(async () => (await server.client.status()).index.hash === branch.tipHash)
  await expectToShow(server, branch)
})

test('a worker that dies while it checks signatures is replaced, and no block is lost', async () => {
  const branch = payments(40)
  const server = await startLogged({ genesis: branch.genesis })
  let started = 0
  // It ends before its task reaches it, since this goes round the gate of its native calls.
  onWorker((worker) => started++ === 0 && worker.prependOnceListener('message', () => worker.terminate()))
  await server.feed(branch.blocks)
  expect(started).toBeGreaterThan(1)
  await expectToShow(server, branch)
})

test('a mining worker that dies is replaced, and the transfer is mined', async () => {
  const branch = new Branch(powGenesis({ difficulty: 14 }))
  const server = await startLogged({ genesis: branch.genesis, mining: { keys: [bob.key] } })
  const dead: Worker[] = []
  onWorker((worker) => dead.length === 0 && dead.push(worker.once('message', () => worker.terminate())))
  for (let count = 0; count < 2; count++) {
    const { hash } = await server.client.submit(branch.transfer(alice, bob, 1))
    await until(async () => (await server.client.transaction(hash)).status === 'confirmed')
  }
  await until(() => dead[0]?.threadId === -1)
})
