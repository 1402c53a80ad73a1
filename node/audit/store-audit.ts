import { isDeepStrictEqual } from 'node:util'
import type { FullNode } from '../full-node'
import { hashBlock, hashTransaction } from '../protocol/hash'
import { quote } from '../support/text'
import type { Account, Address, Block, Transaction } from '../protocol/types'
import { KEY, toUndoRecord } from '../store/layout'
import type { ReplayedBlock } from './replay'

/** Takes one difference, as a sentence. */
export type Report = (difference: string) => void

const describe = (account: Account | null | undefined): string =>
  account ? `balance ${account.value} and nonce ${account.nonce}` : 'nothing'

/** Compares what the store keeps about one block with the replay. */
export async function auditStoredBlock(
  { store, rules }: FullNode,
  { hash, block, applied, transactionHashes, state }: ReplayedBlock,
  report: Report,
): Promise<void> {
  const { depth } = block.header
  if (store.hashAt(depth) !== hash || !isDeepStrictEqual(store.header(hash)?.header, block.header)) {
    report(`Store: block ${depth} is filed under another hash or header`)
  }
  if (store.text(KEY.undo(hash)) !== JSON.stringify(toUndoRecord(applied.before.values()))) {
    report(`Store: the undo record of block ${depth} is wrong`)
  }
  if (!isDeepStrictEqual(store.header(hash)?.consensus, rules.consensus.save(state))) {
    report(`Store: the consensus state after block ${depth} is wrong`)
  }
  const stored = await store.texts(transactionHashes.map(KEY.transaction))
  transactionHashes.forEach((expected, position) => {
    const json = stored[position]
    if (json === undefined || hashTransaction(JSON.parse(json) as Transaction) !== expected) {
      report(`Store: transaction ${expected} of block ${depth} is missing or wrong`)
    }
  })
}

/** Compares the store's tip and accounts with where the replay ended. */
export async function auditStoredState(
  { store, chain }: FullNode,
  last: ReplayedBlock,
  accounts: Map<Address, Account>,
  report: Report,
): Promise<void> {
  const lastBlock = store.value<Block>(KEY.lastBlock)
  if (store.chainRecord().tip.hash !== last.hash || store.hashAt(last.block.header.depth + 1) !== undefined) {
    report('Store: the tip is not the last canonical block')
  }
  if (store.text(KEY.adopting) === undefined && (!lastBlock || hashBlock(lastBlock) !== last.hash)) {
    report('Store: lastBlock is not the tip')
  }
  const { final } = store.chainRecord()
  if (final && !(store.isCanonical(final) && final.depth <= last.block.header.depth)) {
    report('Store: the final block is not on the canonical chain')
  }
  // A former tip may have made it final. Only a restored folder can have pruned that block.
  const finalizer = final && chain.states.after(final.finalizedBy)
  if (finalizer && finalizer.finality?.final !== final.depth) report('Store: no block has made the final block final')
  const differ = (address: Address, stored: Account | null): void =>
    report(
      `Store: account ${quote(address)} has ${describe(stored)}, but the chain gives ${describe(accounts.get(address))}`,
    )
  let matched = 0
  for await (const [address, stored] of store.accounts()) {
    if (isDeepStrictEqual(stored, accounts.get(address))) matched++
    else differ(address, stored)
  }
  if (matched === accounts.size) return
  for (const address of accounts.keys()) if (!store.account(address)) differ(address, null)
}
