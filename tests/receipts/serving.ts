import { Client } from '../../client/api/client'
import { hashTransaction } from '../../node/protocol/hash'
import type { Transaction } from '../../node/protocol/types'
import type { Branch } from '../support/chains'
import { startMember } from '../support/peers'
import { until } from '../support/scratch'
import { startServer, type TestServer } from '../support/servers'

export async function serve(branch: Branch) {
  const server = await startServer({ genesis: branch.genesis })
  await server.feed(branch.blocks)
  return { ...server, receiptOf: (transaction: Transaction) => server.client.receipt(hashTransaction(transaction)) }
}

/** A node without a peer may lack blocks, and so calls nothing "not recorded". */
export async function connectPeer(server: Pick<TestServer, 'network' | 'url'>, { genesis, blocks }: Branch) {
  await server.network.connect({ host: '127.0.0.1', port: (await startMember({ genesis, blocks })).port })
  await until(async () => (await new Client(server.url).status()).warnings.every(({ code }) => code !== 'isolated'))
}
