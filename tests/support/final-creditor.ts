import assert from 'node:assert/strict'
import { followEvents, type Heard } from './event-client'

/**
 * A client of the event feed alone, which credits a block once it is final. It moves between `urls` as behind a load
 * balancer, and outlasts their restarts.
 */
export async function creditFinalBlocks(urls: string[] | (() => string)) {
  /** Hashes by depth. */
  const chain: string[] = []
  const credited: string[] = []
  const faults: string[] = []
  const apply = ({ event, data }: Heard) => {
    if (event === 'tip' && chain.length === 0) chain.push(data.hash)
    if (event === 'block') {
      if (data.depth !== chain.length || data.previousBlockHash !== chain.at(-1))
        faults.push(`Block ${data.depth} does not follow block ${chain.length - 1}`)
      chain[data.depth] = data.hash
    }
    if (event === 'reorg') {
      if (data.forkDepth < credited.length - 1)
        faults.push(`A switch above depth ${data.forkDepth} took back credits up to depth ${credited.length - 1}`)
      chain.length = data.forkDepth + 1
    }
    if (event === 'final') {
      if (chain[data.depth] !== data.hash) faults.push(`Block ${data.depth} was called final before it was sent`)
      credited.push(...chain.slice(credited.length, data.depth + 1))
    }
  }
  const feed = await followEvents(urls, { query: '?after=0', onEvent: apply })
  return {
    ...feed,
    chain,
    /** The hashes of the credited blocks by depth, from genesis. */
    credited,
    /** Throws if it has had to take a credit back, or the feed was out of order. */
    check: () => assert.deepEqual(faults, []),
  }
}
