// The payload index follows the blocks under a cursor of its own, and a flood of long payloads leaves it behind.
import { LIMITS } from '../../../node/protocol/limits'
import { pause } from '../../../node/support/pause'
import { formatCount } from '../../../node/support/text'
import { searchableBelow } from '../../queries/payload-matches'
import type { Snapshot } from '../../queries/snapshot'
import { transactionsById } from '../../queries/transactions'
import type { ReadContext } from '../read-context'

const POLL_MS = 100

const isBehind = ({ totals }: Snapshot, below: number): boolean =>
  searchableBelow(totals) < Math.min(below, totals.transactions)

/** Waits briefly for the payloads below an id to become searchable. */
export async function waitForPayloads(context: ReadContext, below: number): Promise<void> {
  const tip = await context.query((snapshot) =>
    isBehind(snapshot, below) ? { depth: snapshot.totals.depth, hash: snapshot.totals.tipHash } : null,
  )
  if (!tip) return
  await context.inSteps('payload index', tip, async (step) => {
    const end = performance.now() + LIMITS.searchWaitMs
    do await pause(POLL_MS)
    while (performance.now() < end && (await step(async (snapshot) => isBehind(snapshot, below))))
  })
}

/** Says how far the payloads can be searched, unless that covers all below the id. */
export async function describeLag(snapshot: Snapshot, below: number): Promise<string | null> {
  if (!isBehind(snapshot, below)) return null
  const { depth } = (await transactionsById(snapshot, [snapshot.totals.searched]))[0]!
  return `The search has read the payloads before block ${formatCount(depth!)} of ${formatCount(snapshot.totals.depth)} so far. Try again shortly for the rest.`
}
