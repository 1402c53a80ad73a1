import type { Address, Vote } from '../../node/protocol/types'
import type { AuthorityAnswer, List } from '../answers'
import type { Paging } from '../parameters'
import { lastBlocksOf } from './last-blocks'
import type { Term } from './membership'
import { arrayPage } from './paging'
import type { Snapshot } from './snapshot'

/** `away` is the node's list of who is away, or null if it cannot tell. */
export async function authoritiesPage(
  { session, totals, network }: Snapshot,
  terms: Term[],
  away: Address[] | null,
  paging: Paging,
): Promise<List<AuthorityAnswer>> {
  const page = await arrayPage('term', terms, paging)
  const votes = JSON.parse(totals.votes ?? '{}') as Record<Address, Vote>
  const lastBlocks = await lastBlocksOf(
    session,
    page.items.map(({ address }) => address),
  )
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
