import type { Address, Vote } from '../../node/protocol/types'
import type { AuthorityAnswer, List, ProducerAnswer } from '../answers'
import { accountText } from '../database/codec'
import type { Paging } from '../parameters'
import { blockAt } from './blocks'
import { lastBlocksOf } from './last-blocks'
import type { Term } from './membership'
import { arrayPage, densePage, type Span } from './paging'
import type { Snapshot } from './snapshot'

/** Counts an authority's slots from block 1 to the tip. Null without slots. */
async function slotCounter(snapshot: Snapshot): Promise<((authority: Address) => number) | null> {
  if (snapshot.network.blockInterval === null) return null
  if (snapshot.totals.depth === 0) return () => 0
  const timeAt = async (depth: number): Promise<number> => (await blockAt(snapshot, depth))!.answer.timestamp!
  const [first, last] = [await timeAt(1), await timeAt(snapshot.totals.depth)]
  return (authority) => snapshot.membership.turnsOf(authority, first, last)
}

async function minersIn({ session }: Snapshot, { low, high }: Span): Promise<Address[]> {
  const miners = await session.prisma.producer.findMany({
    where: { id: { gte: low, lte: high } },
    orderBy: { id: 'asc' },
    select: { account: { select: { address: true } } },
  })
  return miners.map(({ account }) => accountText(account.address))
}

/**
 * The current authorities in their order and then the former ones or, where anyone may mine, the miners in the order
 * of their first blocks.
 */
export function producersPage(snapshot: Snapshot, paging: Paging = {}): Promise<List<ProducerAnswer>> {
  const { everyone } = snapshot.membership
  const load = async (span: Span): Promise<ProducerAnswer[]> => {
    const addresses = everyone.length > 0 ? everyone.slice(span.low, span.high + 1) : await minersIn(snapshot, span)
    const slotsOf = await slotCounter(snapshot)
    return (await lastBlocksOf(snapshot.session, addresses)).map(({ address, blocks, ...last }) => ({
      address,
      blocks,
      missedSlots: slotsOf && slotsOf(address) - blocks,
      ...last,
    }))
  }
  const high = (everyone.length || snapshot.totals.producers) - 1
  return densePage({ kind: 'producer', low: 0, high, order: 'ascending', load }, paging)
}

/** `away` is the node's list of who is away, or null if it cannot tell. */
export async function authoritiesPage(
  { session, totals, network }: Snapshot,
  terms: Term[],
  away: Address[] | null,
  paging: Paging,
): Promise<List<AuthorityAnswer>> {
  const page = await arrayPage('term', terms, paging)
  const votes = JSON.parse(totals.votes ?? '{}') as Record<Address, Vote>
  const addresses = page.items.map(({ address }) => address)
  const lastBlocks = await lastBlocksOf(session, addresses)
  const items = page.items.map((term, at): AuthorityAnswer => {
    const { lastDepth, lastTimestamp } = lastBlocks[at]!
    const isCurrent = term.until === null
    const vote = (isCurrent && votes[term.address]) || ''
    return {
      ...term,
      lastDepth,
      lastTimestamp,
      away: isCurrent && (away?.includes(term.address) ?? null),
      vote: network.finality ? vote : null,
    }
  })
  return { ...page, items }
}
