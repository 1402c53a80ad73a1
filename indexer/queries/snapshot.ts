import type { BlockRef } from '../../node/protocol/types'
import type { BlockAnswer, NetworkAnswer } from '../answers'
import type { Session } from '../database/database'
import { loadTotals, type Totals } from '../database/state'
import { withNumbers } from '../database/tables'
import { Problem } from '../problem'
import { PLAIN_SITE, type Site } from '../site'
import { lastBlocksOf } from './last-blocks'
import { Membership } from './membership'

/** One committed state of the index. Every query takes it. */
export interface Snapshot {
  session: Session
  totals: Totals
  /** With the current authorities. */
  network: NetworkAnswer
  membership: Membership
  /** The depth of each current authority's last block, for those that have one. */
  lastDepths: number[]
  /** Null on a network without finality. */
  final: BlockRef | null
  site: Site
}

/** What holds until the authorities change. */
type Members = Pick<Snapshot, 'network' | 'membership'>

async function loadMembers(session: Session, totals: Totals): Promise<Members> {
  const stored = JSON.parse(totals.network) as NetworkAnswer
  const all = { where: { depth: { gt: 0 } }, orderBy: { depth: 'asc' } } as const
  const changes = totals.changedBy === null ? [] : withNumbers(await session.prisma.membershipChange.findMany(all))
  const membership = new Membership(stored, changes)
  return { membership, network: { ...stored, authorities: membership.current } }
}

/** Makes snapshots. What follows from the tip is worked out once for each tip, so that a read does not pay for it. */
export class Snapshots {
  /** Counts the changes of the index that reads have found. */
  statesSeen = 0
  private version = -1
  private current: { session: Session; snapshot: Promise<Snapshot> } | undefined
  private latest: Omit<Snapshot, 'session' | 'final' | 'site'> | undefined

  /** The reads that share a transaction share its snapshot. */
  of(session: Session, site: Site = PLAIN_SITE): Promise<Snapshot> {
    if (this.current?.session !== session) this.current = { session, snapshot: this.load(session, site) }
    return this.current.snapshot
  }

  private async load(session: Session, site: Site): Promise<Snapshot> {
    const totals = await loadTotals(session)
    if (!totals) throw new Problem('unavailable', 'The index is being built. Try again shortly.')
    if (totals.version !== this.version) this.statesSeen++
    this.version = totals.version

    let { latest } = this
    const isSameNetwork = latest?.totals.network === totals.network
    if (!latest || !isSameNetwork || latest.totals.tipHash !== totals.tipHash) {
      const { network, membership } =
        latest && isSameNetwork && latest.totals.changedBy === totals.changedBy
          ? latest
          : await loadMembers(session, totals)
      const lastDepths = (await lastBlocksOf(session, membership.current)).flatMap(({ lastDepth }) => lastDepth ?? [])
      this.latest = latest = { totals, network, membership, lastDepths }
    }
    const { network, membership, lastDepths } = latest
    const final = network.finality ? { depth: totals.finalDepth ?? 0, hash: totals.finalHash ?? network.genesis } : null
    return { session, totals, network, membership, lastDepths, final, site }
  }
}

/** For a block of this depth, or a transaction in it. */
export function firmnessOf(
  { final, network, lastDepths }: Snapshot,
  depth: number,
  isCanonical: boolean,
): Pick<BlockAnswer, 'final' | 'endorsements'> {
  let endorsements = 0
  if (isCanonical) for (const last of lastDepths) if (last >= depth) endorsements++
  return {
    final: final && isCanonical && depth <= final.depth,
    endorsements: network.authorities.length > 0 ? endorsements : null,
  }
}
