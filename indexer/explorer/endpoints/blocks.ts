import { parseHash } from '../../../node/protocol/ids'
import { merkleLevels } from '../../../node/protocol/merkle'
import type { Block, Hash } from '../../../node/protocol/types'
import { BlockAnswer, listOf, TransactionAnswer, type List } from '../../answers'
import type { BlockFilter, Paging, TransactionFilter } from '../../parameters'
import { Problem } from '../../problem'
import { blockAt, blockByHash, type FoundBlock } from '../../queries/blocks'
import { blocksPage } from '../../queries/filtered-lists'
import { densePage, type Span } from '../../queries/paging'
import { noSuchDepth } from '../../queries/range'
import { parseDepth } from '../../queries/search-text'
import type { Snapshot } from '../../queries/snapshot'
import { transactionsIn } from '../../queries/transactions'
import { filteredListOf, type FilteredList } from '../../report-answers'
import { hiddenProblem } from '../../site'
import type { StoredBlock } from '../gateway/calls'
import { signedJson } from '../gateway/hiding'
import type { ReadContext } from '../read-context'
import { findParty, found, quoteId } from './arguments'
import { ANY_OBJECT, endpoint, fromIndex, tagged } from './endpoint'
import { BLOCK_FILTER, BLOCK_ID, EMPTY_REWARDS, PAGING } from './inputs'

export async function findBlock(snapshot: Snapshot, hashOrDepth: string): Promise<FoundBlock> {
  const hash = parseHash(hashOrDepth)
  if (hash) return found(await blockByHash(snapshot, hash), () => `No block has the hash ${hash}.`)
  const depth = parseDepth(hashOrDepth)
  if (depth === undefined) throw new Problem('malformed', `${quoteId(hashOrDepth)} is neither a depth nor a hash.`)
  return found(await blockAt(snapshot, depth), () => noSuchDepth(snapshot, depth))
}

async function blocks(snapshot: Snapshot, query: Paging & BlockFilter = {}): Promise<FilteredList<BlockAnswer>> {
  return blocksPage(snapshot, { ...query, producer: await findParty(snapshot, query.producer) })
}

function block(context: ReadContext, hashOrDepth: string): Promise<BlockAnswer> {
  return context.query(async (snapshot) => (await findBlock(snapshot, hashOrDepth)).answer)
}

async function blockTransactions(
  snapshot: Snapshot,
  id: string,
  { emptyRewards, ...paging }: Paging & Pick<TransactionFilter, 'emptyRewards'> = {},
): Promise<List<TransactionAnswer>> {
  const {
    answer,
    transactions: { low: first, high: last },
  } = await findBlock(snapshot, id)
  const skipsReward = emptyRewards === false && snapshot.network.reward === 0 && answer.depth > 0
  const load = ({ low, high }: Span): Promise<TransactionAnswer[]> =>
    transactionsIn(snapshot, { low: first + low, high: first + high })
  return densePage({ kind: 'position', low: skipsReward ? 1 : 0, high: last - first, order: 'ascending', load }, paging)
}

async function storedBlock(context: ReadContext, hash: Hash): Promise<StoredBlock> {
  return found(await context.askNode('rawBlock', { hash }), () => `The node no longer holds the block ${hash}.`)
}

/** The block's JSON as it was signed. */
async function rawBlock(context: ReadContext, hashOrDepth: string): Promise<string> {
  return signedJson(await storedBlock(context, (await block(context, hashOrDepth)).hash))
}

/** A block and its Merkle tree, to prove the transaction at this position. Others in it may have lost their notes. */
export async function blockToProve(
  context: ReadContext,
  hash: Hash,
  position: number,
): Promise<Block & { levels: Uint8Array[][] }> {
  const rules = await context.query(({ network }) => network.rules)
  const stored = await storedBlock(context, hash)
  if (stored.hidden[position]) throw hiddenProblem('This transaction')
  // A classic leaf is the transaction itself, so a path could spell a hidden note out.
  const block = JSON.parse(rules === 'classic' ? signedJson(stored) : stored.json) as Block
  return { ...block, levels: merkleLevels(rules, block.transactions, stored.hidden) }
}

export const BLOCK_ENDPOINTS = tagged('Blocks', {
  blocks: endpoint(fromIndex(blocks), {
    path: '/blocks',
    summary: 'Canonical blocks, newest first',
    query: PAGING.extend(BLOCK_FILTER.shape),
    answer: filteredListOf(BlockAnswer),
  }),
  block: endpoint(block, {
    path: '/blocks/:id',
    summary: 'One block, canonical or not',
    id: BLOCK_ID,
    answer: BlockAnswer,
    isLookup: true,
  }),
  blockTransactions: endpoint(fromIndex(blockTransactions), {
    path: '/blocks/:id/transactions',
    summary: "A block's transactions, in order",
    id: BLOCK_ID,
    query: PAGING.extend({ emptyRewards: EMPTY_REWARDS }),
    answer: listOf(TransactionAnswer),
  }),
  rawBlock: endpoint(rawBlock, {
    path: '/blocks/:id/raw',
    summary: 'A block as it was signed',
    id: BLOCK_ID,
    answer: ANY_OBJECT,
    isLookup: true,
    isImmutable: (id) => parseHash(id) !== null,
  }),
})
