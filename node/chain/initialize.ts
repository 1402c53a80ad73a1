import { CLASSIC_GENESIS } from '../consensus/classic'
import { networkName, readGenesis, rulesOf } from '../consensus/genesis'
import type { Rules } from '../consensus/rules'
import { fastCurve } from '../inspection/native-curve'
import { hashBlock, hashTransaction } from '../protocol/hash'
import { UserError } from '../protocol/refusal'
import { quote } from '../support/text'
import type { Block, Genesis } from '../protocol/types'
import { KEY } from '../store/layout'
import { reapply } from '../store/replay'
import { Batch, type Store } from '../store/store'
import { STORE_FORMAT } from '../store/upgrade'
import { ChainBatch } from './chain-batch'
import { writeStateCopy } from './state-copy'

function describe({ genesis, capabilities, networkId }: Rules): string {
  if (capabilities.namesNetwork) return `${quote(networkName(genesis))} (${networkId})`
  return `classic (authorities ${genesis.authorities.join(', ')})`
}

async function writeGenesis(
  store: Store,
  rules: Rules,
  { originalTip, isProvisional }: { originalTip?: Block; isProvisional: boolean },
): Promise<void> {
  const { genesis: block, genesisHash: hash } = rules
  const json = JSON.stringify(block)
  const applied = reapply(rules, block, () => null)
  const state = rules.consensus.genesisState
  const batch = new ChainBatch(rules, store, { tip: state.tip, journalLength: 0, sideBytes: 0 })
  batch.writes
    .put(KEY.format, STORE_FORMAT)
    .put(KEY.id, store.value(KEY.id) ?? crypto.randomUUID())
    .putJson(KEY.genesis, json)
    .put(KEY.depth(0), hash)
  if (isProvisional) batch.writes.put(KEY.provisional, true)
  batch.putBlock({ hash, json, block, applied, state })
  batch.putTransactions(block, block.transactions.map(hashTransaction))
  batch.putAccounts(applied.after)
  if (!originalTip) batch.writes.putJson(KEY.lastBlock, json)
  else if (originalTip.header.depth > 0) {
    batch.writes.put(KEY.adopting, { hash: hashBlock(originalTip), depth: originalTip.header.depth })
  }
  await batch.commit()
  await writeStateCopy(store, hash)
}

const mainClassic = (): Rules => rulesOf(CLASSIC_GENESIS, fastCurve)

/** A forgotten or wrong genesis must not spoil a folder. It is bound once it has a block, or a chosen network has run. */
function isUnbound(store: Store, held: Rules, originalTip: Block | undefined): boolean {
  if (store.text(KEY.provisional) === undefined && held.networkId !== mainClassic().networkId) return false
  return originalTip ? originalTip.header.depth === 0 : !store.hashAt(1) && store.text(KEY.adopting) === undefined
}

/** The id stays, so that an index in PostgreSQL is still this folder's, and is rebuilt when it finds its block gone. */
async function forgetNetwork(store: Store, { keepsId }: { keepsId: boolean }): Promise<void> {
  const kept: string[] = [KEY.checkpoint, KEY.allowedPeers, ...(keepsId ? [KEY.id] : [])]
  const batch = new Batch()
  for await (const [key] of store.entries()) if (!kept.includes(key)) batch.delete(key)
  await store.write(batch.put(KEY.format, STORE_FORMAT))
}

/**
 * Decides which network a store holds, and gives a store that is not yet ours its genesis block. With `isProvisional`,
 * that choice holds only once `bindNetwork` is called.
 */
export async function initializeChain(
  store: Store,
  wanted: Genesis | undefined,
  isProvisional: boolean,
): Promise<Rules> {
  const ours = store.value<Genesis>(KEY.genesis)
  const originalTip = ours ? undefined : store.value<Block>(KEY.lastBlock)
  if (!originalTip && store.text(KEY.format) === undefined && !(await store.isEmpty())) {
    throw new UserError("The data folder holds a LevelDB database that is not NCoin's. Choose another folder")
  }
  const inherited = originalTip && readGenesis(store.value(KEY.block(hashBlock(CLASSIC_GENESIS))) ?? CLASSIC_GENESIS)
  const held = (ours ?? inherited) && rulesOf((ours ?? inherited)!, fastCurve)
  const asked = wanted ? rulesOf(readGenesis(wanted, fastCurve), fastCurve) : mainClassic()
  if (held && held.networkId !== asked.networkId && (wanted || isProvisional) && isUnbound(store, held, originalTip)) {
    await forgetNetwork(store, { keepsId: held.genesisHash !== asked.genesisHash })
    return initializeChain(store, wanted, isProvisional)
  }
  if (held && wanted && held.networkId !== asked.networkId) {
    throw new UserError(
      `The genesis does not match the data folder, which holds the network ${describe(held)}, not ${describe(asked)}. Choose another folder`,
    )
  }
  if (!ours) await writeGenesis(store, held ?? asked, { originalTip, isProvisional })
  return held ?? asked
}

/** Call it once a start has succeeded. */
export async function bindNetwork(store: Store): Promise<void> {
  if (store.text(KEY.provisional) !== undefined) await store.write(new Batch().delete(KEY.provisional))
}
