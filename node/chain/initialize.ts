import { CLASSIC_GENESIS } from '../consensus/classic'
import { networkName, readGenesis, rulesOf } from '../consensus/genesis'
import type { Rules } from '../consensus/rules'
import { fastCurve } from '../inspection/native-curve'
import { hashBlock, hashTransaction } from '../protocol/hash'
import { UserError } from '../protocol/refusal'
import { quote } from '../protocol/text'
import type { Block, Genesis } from '../protocol/types'
import { KEY } from '../store/layout'
import { reapply } from '../store/replay'
import type { Store } from '../store/store'
import { STORE_FORMAT } from '../store/upgrade'
import { ChainBatch } from './chain-batch'
import { writeStateCopy } from './state-copy'

function describe({ genesis, capabilities, networkId }: Rules): string {
  if (capabilities.namesNetwork) return `${quote(networkName(genesis))} (${networkId})`
  return `classic (authorities ${genesis.authorities.join(', ')})`
}

async function writeGenesis(store: Store, rules: Rules, originalTip: Block | undefined): Promise<void> {
  const { genesis: block, genesisHash: hash } = rules
  const json = JSON.stringify(block)
  const applied = reapply(rules, block, () => null)
  const state = rules.consensus.genesisState
  const batch = new ChainBatch(rules, store, { tip: state.tip, journalLength: 0, sideBytes: 0 })
  batch.writes
    .put(KEY.format, STORE_FORMAT)
    .put(KEY.id, crypto.randomUUID())
    .putJson(KEY.genesis, json)
    .put(KEY.depth(0), hash)
  batch.putBlock({ hash, json, block, applied, state })
  batch.putTransactions(block, block.transactions.map(hashTransaction))
  batch.putAccounts(applied.after)
  if (!originalTip) batch.writes.putJson(KEY.lastBlock, json)
  else if (originalTip.header.depth > 0) {
    batch.writes.put(KEY.adopting, { hash: hashBlock(originalTip), depth: originalTip.header.depth })
  }
  await batch.commit({ sync: true })
  await writeStateCopy(store, hash)
}

/** Decides which network a store holds, and gives a store that is not yet ours its genesis block. */
export async function initializeChain(store: Store, wanted: Genesis | undefined): Promise<Rules> {
  const ours = store.value<Genesis>(KEY.genesis)
  const originalTip = ours ? undefined : store.value<Block>(KEY.lastBlock)
  if (!ours && !originalTip && !(await store.isEmpty())) {
    throw new UserError("The data folder holds a LevelDB database that is not NCoin's. Choose another folder")
  }
  const inherited = originalTip && readGenesis(store.value(KEY.block(hashBlock(CLASSIC_GENESIS))) ?? CLASSIC_GENESIS)
  const asked = wanted && rulesOf(readGenesis(wanted, fastCurve), fastCurve)
  const rules = rulesOf(ours ?? inherited ?? wanted ?? CLASSIC_GENESIS, fastCurve)
  if (asked && asked.networkId !== rules.networkId) {
    throw new UserError(
      `The genesis does not match the data folder, which holds the network ${describe(rules)}, not ${describe(asked)}. Choose another folder`,
    )
  }
  if (!ours) await writeGenesis(store, rules, originalTip)
  return rules
}
