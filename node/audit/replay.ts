import { applyBlock, type Applied } from '../consensus/apply'
import { changedAuthorities, type ConsensusState } from '../consensus/consensus'
import { isFault } from '../consensus/rules'
import { producedHeader, validateHeader } from '../consensus/validate'
import type { FullNode } from '../full-node'
import { inspectAhead } from '../inspection/inspect-ahead'
import { utf8Length } from '../protocol/bytes'
import { hashTransaction } from '../protocol/hash'
import { UserError, type Fault } from '../protocol/refusal'
import type { Account, Address, Block } from '../protocol/types'
import { reapply, type AppliedBlock } from '../store/replay'

const GROUP_CHARACTERS = 256 * 1024

export interface ReplayedBlock extends AppliedBlock {
  applied: Applied
  state: ConsensusState
}

async function* canonicalJson({ store, chain }: FullNode): AsyncGenerator<string[]> {
  let group: string[] = []
  let size = 0
  for (let depth = 1; depth <= chain.tip.depth; depth++) {
    const json = await store.blockJsonAt(depth)
    group.push(json)
    if ((size += json.length) < GROUP_CHARACTERS) continue
    yield group
    group = []
    size = 0
  }
  yield group
}

/** Validates the canonical chain anew from genesis, trusting nothing stored but the blocks. It fills `accounts`. */
export async function* replayChain(node: FullNode, accounts: Map<Address, Account>): AsyncGenerator<ReplayedBlock> {
  const { rules } = node
  const read = (address: Address): Account | null => accounts.get(address) ?? null
  const take = (replayed: ReplayedBlock): ReplayedBlock => {
    for (const [address, account] of replayed.applied.after) accounts.set(address, account)
    return replayed
  }
  const { genesis } = rules
  let parent = take({
    hash: rules.genesisHash,
    block: genesis,
    size: utf8Length(JSON.stringify(genesis)),
    transactionHashes: genesis.transactions.map(hashTransaction),
    applied: reapply(rules, genesis, read),
    state: rules.consensus.genesisState,
  })
  yield parent

  const invalid = ({ code, detail }: Fault): UserError =>
    new UserError(`The store's block ${parent.block.header.depth + 1} is invalid: ${code}: ${detail}`)
  for await (const inspections of inspectAhead(node.inspector, canonicalJson(node))) {
    for (const inspection of inspections) {
      if (isFault(inspection)) throw invalid(inspection)
      const { hash, json, transactionHashes, headerFault, transferFault } = inspection
      const block = JSON.parse(json) as Block
      if (block.header.previousBlockHash !== parent.hash)
        throw invalid({ code: 'unknown-parent', detail: 'it does not follow the block below it' })
      const applied =
        validateHeader(rules.consensus, parent.state, { hash, block, headerFault }) ??
        applyBlock(rules, block, read, transferFault)
      if (isFault(applied)) throw invalid(applied)
      const state = rules.consensus.advance(parent.state, producedHeader(hash, block))
      const authorities = changedAuthorities(state)
      yield (parent = take({ hash, block, size: utf8Length(json), transactionHashes, applied, state, authorities }))
    }
  }
}
