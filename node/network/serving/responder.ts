import { setImmediate } from 'node:timers/promises'
import { Mutex } from 'async-mutex'
import { certifiedBlock } from '../../certificates/serving'
import type { Rules } from '../../consensus/rules'
import type { FullNode } from '../../full-node'
import { hashTransaction } from '../../protocol/hash'
import { merklePath } from '../../protocol/merkle'
import type { Hash, Transaction } from '../../protocol/types'
import { KEY } from '../../store/layout'
import type { StoreReader } from '../../store/reader'
import { Pace } from '../../support/pace'
import type { Peer } from '../peers/peer'
import { sharedDepth } from '../sync/locator'
import type { TransferSync } from '../sync/transfer-sync'
import { encodeLine } from '../wire/codec'
import { BLOCK, type BatchEnd, type Item, type Proof, type SignedHeader } from '../wire/messages'
import type { Gossip } from './gossip'

/** The depth of a transaction's first occurrence, if an index knows it. */
export type Locate = (hash: Hash) => Promise<number | null>

/** Searches for a proof take short turns, so that they hold up neither the node's own work nor each other. */
const searches = new Mutex()

/**
 * The proof of a transaction's first occurrence on the canonical chain. The store does not say which block holds a
 * transaction, so without a right `likelyDepth` the blocks are searched.
 */
async function findProof(
  store: StoreReader,
  rules: Rules,
  hash: Hash,
  { likelyDepth, isWanted }: { likelyDepth: number | null; isWanted: () => boolean },
): Promise<Proof | null> {
  const json = store.transactionJson(hash)
  if (json === undefined) return null
  const { data } = JSON.parse(json) as Transaction
  const marks = [`"to":${JSON.stringify(data.to)}`, `"nonce":${data.nonce}`]

  const proofAt = (depth: number): Proof | null => {
    const blockHash = store.hashAt(depth)
    const text = blockHash && store.text(KEY.block(blockHash))
    if (!text || !marks.every((mark) => text.includes(mark))) return null
    const { header, transactions } = store.block(blockHash)
    const position = transactions.findIndex((each) => each.data.nonce === data.nonce && hashTransaction(each) === hash)
    if (position === -1) return null
    const path = merklePath(rules.name, transactions, position)
    return { header, transaction: transactions[position]!, position, count: transactions.length, path }
  }

  const tipDepth = store.chainRecord().tip.depth
  let step = 0
  const searchOn = async (): Promise<Proof | null> => {
    const pace = new Pace()
    for (; step <= tipDepth && !pace.due(); step++) {
      // Where a transaction occurs only once, start from the tip: people mostly ask about recent ones.
      const proof = proofAt(rules.capabilities.allowsReplay ? step : tipDepth - step)
      if (proof) return proof
    }
    await pace.rest()
    return null
  }
  let proof = likelyDepth === null ? null : proofAt(likelyDepth)
  while (!proof && step <= tipDepth && isWanted()) proof = await searches.runExclusive(searchOn)
  return proof
}

/** Answers peers' requests for blocks, transfers, headers and proofs. */
export class Responder {
  /** Peers take turns, so that many connections get no more of the thread than one. */
  private readonly walks = new Mutex()

  constructor(
    private readonly node: FullNode,
    private readonly gossip: Gossip,
    private readonly transfers: TransferSync,
    private readonly locate?: Locate,
  ) {}

  async item(peer: Peer, { type, hash }: Item): Promise<void> {
    const { rules, store, chain, pool } = this.node
    // The peer takes a transfer as pending at the tip that it last heard of, so that must be true.
    while (type !== BLOCK && rules.capabilities.allowsReplay && pool.tip !== chain.tip.hash) await pool.catchUp()
    if (peer.kind === 'full') this.gossip.announceTip(peer)
    const json = type === BLOCK ? store.blockJson(hash) : this.transactionFor(peer, hash)
    if (json !== undefined) peer.connection.write(`{"type":"${type === BLOCK ? 'block' : 'tx'}","data":${json}}\n`)
    else if (peer.kind === 'full') peer.connection.send('notfound', { type, hash })
  }

  async batch({ connection }: Peer, locator: Hash[]): Promise<void> {
    let lines = ''
    const end = await this.walk(locator, (state, hash) => {
      lines += encodeLine('block', state.text(KEY.block(hash))!)
      return lines.length
    })
    connection.write(lines + encodeLine('batch', end))
  }

  async headers({ connection }: Peer, locator: Hash[]): Promise<void> {
    // Where anyone may produce, a signature proves nothing.
    const isSigned = this.node.chain.state.authorities.length > 0
    const headers: SignedHeader[] = []
    let size = 0
    await this.walk(locator, (state, hash) => {
      const { header, signature } = state.header(hash)!
      headers.push(isSigned ? { header, signature } : { header })
      return (size += JSON.stringify(headers.at(-1)).length)
    })
    connection.send('headers', headers)
  }

  async proof({ connection }: Peer, hash: Hash): Promise<void> {
    const { store, rules } = this.node
    const likelyDepth = (await this.locate?.(hash).catch(() => null)) ?? null
    const search = { likelyDepth, isWanted: (): boolean => connection.isOpen }
    connection.send('proof', await store.read((state) => findProof(state, rules, hash, search)))
  }

  certified({ connection }: Peer, depth: number): Promise<void> {
    return this.walks.runExclusive(async () => {
      connection.send('certified', certifiedBlock(this.node, depth))
      await setImmediate()
    })
  }

  private transactionFor(peer: Peer, hash: Hash): string | undefined {
    const { rules, store, pool } = this.node
    const pooled = pool.get(hash)
    if (pooled) return JSON.stringify(pooled.transfer)
    // It was pending when we announced it. Under classic rules, sending it now could have it mined again.
    const isLate = peer.kind === 'full' || (rules.capabilities.allowsReplay && this.transfers.wasJustMined(hash))
    return isLate ? undefined : store.transactionJson(hash)
  }

  /** Visits the canonical blocks after a locator, until the size that `visit` returns fills an answer. */
  private walk(locator: Hash[], visit: (state: StoreReader, hash: Hash) => number): Promise<BatchEnd> {
    const walk = async (state: StoreReader): Promise<BatchEnd> => {
      const pace = new Pace()
      let last: Hash | null = null
      let size = 0
      for (let depth = sharedDepth(state, locator) + 1, hash; (hash = state.hashAt(depth)); depth++) {
        if (size >= this.node.limits.peerBatchBytes) return { last, more: true }
        size = visit(state, (last = hash))
        if (pace.due()) await pace.rest()
      }
      return { last, more: false }
    }
    return this.walks.runExclusive(() => this.node.store.read(walk))
  }
}
