// One chain of each kind, and the receipt of a payment on it.
import { readFileSync } from 'node:fs'
import { checkReceipt } from '../../client/proofs/check-receipt'
import { parseReceipt } from '../../node/consensus/receipt/format'
import { fastCurve } from '../../node/inspection/native-curve'
import type { Genesis } from '../../node/protocol/types'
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

export const check = (receipt: unknown, genesis: Genesis) => checkReceipt(receipt, genesis, { curve: fastCurve })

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

/** The receipt of that payment, as version 1 issued it. Never edit these files. */
export function kept(kind: Kind) {
  const read = (name: string) => readFileSync(`tests/fixtures/receipts/1/${kind}.${name}.json`, 'utf8')
  return { ...CHAINS[kind](), receipt: parseReceipt(read('receipt')), genesis: JSON.parse(read('genesis')) as Genesis }
}
