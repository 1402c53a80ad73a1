import { expect } from 'vitest'
import { sqliteIn } from '../../indexer/database/open'
import { auditOf } from '../support/audits'
import { alice, bob, Branch, poaGenesis } from '../support/chains'
import { keptLog } from '../support/logs'
import { scratchFolder } from '../support/scratch'
import { startServer, type ServerOptions, type TestServer } from '../support/servers'

/** In each block alice pays bob 1, `transfers` times. */
export function payments(blocks: number, transfers = 5, branch = new Branch(poaGenesis())) {
  const pay = () => branch.transfer(alice, bob, 1, { payload: 'for the fault tests' })
  for (let count = 0; count < blocks; count++) branch.mine(Array.from({ length: transfers }, pay))
  return branch
}

/** With its index in the data folder, where the built command looks for it, and a log to look into. */
export async function startLogged({ data = scratchFolder(), ...options }: ServerOptions) {
  const log = keptLog()
  return { ...(await startServer({ ...options, data, log, index: sqliteIn(data) })), log }
}

export async function folderWith({ genesis, blocks }: Branch, options: ServerOptions = {}) {
  const server = await startLogged({ genesis, ...options })
  await server.feed(blocks)
  await server.close()
  return server.data
}

export async function expectToShow(server: TestServer, { blocks, tipHash }: Branch) {
  const paid = blocks.reduce((sum, block) => sum + block.transactions.length - 1, 0)
  expect(await server.client.status()).toMatchObject({ ready: true, index: { hash: tipHash } })
  expect(await server.client.address(bob.address)).toMatchObject({ balance: 1_000_000 + paid })
  expect(await auditOf(server)).toEqual([])
}
