// The pool's transfers in the shape of the API's answers, and the search among them. It runs on the node's thread.
import { setImmediate } from 'node:timers/promises'
import type { FullNode } from '../../../node/full-node'
import { isAddress, isHash } from '../../../node/protocol/ids'
import { LIMITS } from '../../../node/protocol/limits'
import { isRecord, TRANSFER, type Address, type Hash } from '../../../node/protocol/types'
import type { DroppedTransfer, PooledTransfer } from '../../../node/store/layout'
import type { List, PoolTransaction } from '../../answers'
import type { Paging } from '../../parameters'
import { decodeCursor, encodeCursor, readPaging } from '../../queries/paging'
import { readSearchText, type Interpretations } from '../../queries/search-text'
import type { Prefix } from '../../search/prefixes'
import { holdsAll, searchedText } from '../../search/terms'

export function findUnconfirmed({ pool }: FullNode, hash: Hash): PooledTransfer | DroppedTransfer | undefined {
  // The index takes a moment to show a new block, and its transfers must not vanish meanwhile.
  return pool.get(hash) ?? pool.recentlyMined(hash) ?? pool.dropped(hash)
}

export function pendingPage(
  node: FullNode,
  { address, ...paging }: Paging & { address?: Address },
): List<PoolTransaction> {
  const { limit, skip } = readPaging(paging)
  const everyone = node.pool.list()
  const all =
    address === undefined
      ? everyone
      : everyone.filter(({ transfer: { data } }) => data.from === address || data.to === address)
  const [from] = paging.cursor === undefined ? [] : decodeCursor('pending', paging.cursor, 1)
  const offset =
    from === undefined ? Math.min(skip, all.length) : all.findLastIndex(({ sequence }) => sequence > from) + 1
  const following = all[offset + limit]
  return {
    items: all.slice(offset, offset + limit).map((entry) => toPoolTransaction(node, entry)),
    next: following ? encodeCursor('pending', following.sequence) : null,
    total: all.length,
    offset,
  }
}

export function toPoolTransaction({ pool, rules }: FullNode, entry: PooledTransfer | DroppedTransfer): PoolTransaction {
  const { data, signature } = entry.transfer
  const { from, to, amount, payload, nonce, network = null } = data
  const { authorities, finality } = rules.consensus.genesisState
  const dropReason = 'reason' in entry ? entry.reason : null
  return {
    hash: entry.hash,
    type: TRANSFER,
    from,
    to,
    amount,
    payload,
    hidden: false,
    nonce,
    network,
    signature,
    status: dropReason === null ? 'pending' : 'dropped',
    blockHash: null,
    depth: null,
    position: null,
    timestamp: null,
    confirmations: 0,
    final: finality ? false : null,
    endorsements: authorities.length > 0 ? 0 : null,
    occurrences: 0,
    minting: rules.capabilities.mintsOnSelfTransfer && from === to && amount > 0,
    record: isRecord(data),
    seenAt: entry.seenAt,
    dropReason,
    waitingForNonce: pool.missingNonce(entry.hash),
  }
}

/** The node's own work gets a turn after this many transfers. */
const TRANSFERS_PER_TURN = 1000

type MatchedBy = 'nonce' | 'prefix' | 'payload'

export interface PoolMatches {
  /** Dropped ones, which only the start of a hash finds, and then pending ones, newest first. */
  transfers: { by: MatchedBy; transaction: PoolTransaction }[]
  /** Recipients that the text names, which no block may have named yet. */
  recipients: { by: 'id' | 'prefix'; address: Address }[]
  /** Those of the text's candidates that the pool knows, as a transfer's hash or as a recipient. */
  ids: string[]
  /** The newest transfers whose whole payloads stand among the text's words. */
  quoted: PoolTransaction[]
  /** More match than are listed. */
  isCapped: boolean
  /** The last block whose transfers have left the pool. */
  tip: Hash
}

const foldedPayloads = new WeakMap<PooledTransfer, string>()

function foldedPayload(entry: PooledTransfer): string {
  let folded = foldedPayloads.get(entry)
  if (folded === undefined) foldedPayloads.set(entry, (folded = searchedText(entry.transfer.data.payload)))
  return folded
}

function matchedBy(entry: PooledTransfer, { sent, prefixes, terms }: Interpretations): MatchedBy | null {
  const { from, nonce } = entry.transfer.data
  if (sent?.account === from && sent.nonce === nonce) return 'nonce'
  if (prefixes.some((prefix) => prefix.matches(entry.hash))) return 'prefix'
  return terms.length > 0 && holdsAll(foldedPayload(entry), terms) ? 'payload' : null
}

/** A dropped transfer is read from the store, which costs about ten times as much as to compare a pending one. */
async function unconfirmedAmong(node: FullNode, hashes: Hash[]): Promise<Hash[]> {
  const known: Hash[] = []
  for (const [at, hash] of hashes.entries()) {
    if (at > 0 && at % (TRANSFERS_PER_TURN / 10) === 0) await setImmediate()
    if (findUnconfirmed(node, hash)) known.push(hash)
  }
  return known
}

async function droppedByPrefix(node: FullNode, prefixes: Prefix[]): Promise<PoolMatches['transfers']> {
  const hashes: Hash[] = []
  for (const { start, matches } of prefixes)
    hashes.push(...(await node.pool.droppedStarting(start, LIMITS.searchPrefixMatches)).filter(matches))
  return hashes.flatMap((hash) => {
    const entry = findUnconfirmed(node, hash)
    return entry ? { by: 'prefix', transaction: toPoolTransaction(node, entry) } : []
  })
}

export async function searchPool(node: FullNode, text: string): Promise<PoolMatches> {
  const interpretations = readSearchText(text)
  const candidates = new Set(interpretations.ids.map(({ id }) => id))
  const ids = new Set(await unconfirmedAmong(node, [...candidates].filter(isHash)))
  const quoted: PoolTransaction[] = []
  const [entries, tip] = [node.pool.list(), node.pool.tip]
  const transfers = await droppedByPrefix(node, interpretations.prefixes)
  const recipients = new Map<Address, 'id' | 'prefix'>()
  let isCapped = false
  for (let at = 0; at < entries.length && !isCapped; at++) {
    if (at > 0 && at % TRANSFERS_PER_TURN === 0) await setImmediate()
    const entry = entries[at]!
    const { to } = entry.transfer.data
    const by = matchedBy(entry, interpretations)
    if (by) transfers.push({ by, transaction: toPoolTransaction(node, entry) })
    else if (quoted.length <= LIMITS.searchCandidates && interpretations.sentence.quotes(foldedPayload(entry)))
      quoted.push(toPoolTransaction(node, entry))
    if (candidates.has(to)) ids.add(to)
    if (interpretations.accounts.includes(to)) recipients.set(to, 'id')
    else if (interpretations.prefixes.some((prefix) => prefix.matches(to)) && isAddress(to))
      recipients.set(to, 'prefix')
    isCapped = Math.max(transfers.length, recipients.size) > LIMITS.searchPoolMatches
  }
  return {
    transfers: transfers.slice(0, LIMITS.searchPoolMatches),
    recipients: Array.from(recipients, ([address, by]) => ({ by, address })).slice(0, LIMITS.searchPoolMatches),
    ids: [...ids],
    quoted,
    isCapped,
    tip,
  }
}

/** The largest transfers with this recipient and payload that a block could hold, or has just taken. Newest first. */
export function pendingPayments(node: FullNode, { to, payload }: { to: Address; payload: string }): PoolTransaction[] {
  const pays = ({ transfer: { data } }: PooledTransfer): boolean =>
    data.to === to && data.amount > 0 && data.payload === payload
  return node.pool
    .readyOrMined(pays)
    .sort((one, other) => other.transfer.data.amount - one.transfer.data.amount)
    .slice(0, LIMITS.pendingPayments)
    .sort((one, other) => other.sequence - one.sequence)
    .map((entry) => toPoolTransaction(node, entry))
}
