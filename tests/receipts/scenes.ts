// One chain of each kind, and the receipt of a payment on it as a server gives it.
import { Client } from '../../library/client'
import { checkReceipt } from '../../node/consensus/receipt/check'
import { fastCurve } from '../../node/inspection/native-curve'
import { hashTransaction } from '../../node/protocol/hash'
import type { Genesis, Transaction } from '../../node/protocol/types'
import {
  alice,
  authorities,
  bob,
  Branch,
  carol,
  classicGenesis,
  finalityGenesis,
  members,
  poaGenesis,
  powGenesis,
} from '../support/chains'
import { startMember } from '../support/peers'
import { until } from '../support/scratch'
import { startServer, type TestServer } from '../support/servers'

export const check = (receipt: unknown, genesis: Genesis) => checkReceipt(receipt, genesis, fastCurve)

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

function pay(branch: Branch, from = alice) {
  const payment = branch.transfer(from, bob, 25, { payload: 'Miete für März' })
  branch.mine([payment, branch.transfer(from, carol, 1), branch.transfer(from, carol, 2)])
  return payment
}

function plain(genesis: Genesis, from = alice) {
  const branch = new Branch(genesis)
  branch.mineEmpty(3)
  const payment = pay(branch, from)
  branch.mineEmpty(4)
  return { branch, payment }
}

export const CHAINS = {
  classic: () => plain(classicGenesis(), authorities[0]),
  authority: () => plain(poaGenesis()),
  work: () => plain(powGenesis()),
  /** Authority 4 is admitted and authority 1 removed before the payment. */
  finality() {
    const branch = new Branch(finalityGenesis())
    branch.passVote(`+${members[4]!.address}`)
    branch.passVote(`-${members[1]!.address}`)
    branch.mineEmpty(5)
    const payment = pay(branch)
    branch.mineEmpty(12)
    return { branch, payment }
  },
}

export type Kind = keyof typeof CHAINS
export const KINDS = Object.keys(CHAINS) as Kind[]

/** The server has stopped when this resolves. */
export async function issued(kind: Kind) {
  const { branch, payment } = CHAINS[kind]()
  const server = await serve(branch)
  const receipt = await server.receiptOf(payment)
  await server.close()
  return { branch, payment, receipt, genesis: branch.genesis }
}
