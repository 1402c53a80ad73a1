// A locator names a branch by a few of its hashes, so that a peer can find where its own departs.
import type { Hash } from '../../protocol/types'
import type { StoreReader } from '../../store/reader'

const DENSE_HASHES = 8

/** From the tip down to genesis, in steps that double. */
export function makeLocator(tipDepth: number, hashAt: (depth: number) => Hash | undefined): Hash[] {
  const hashes: (Hash | undefined)[] = []
  for (let depth = tipDepth, step = 1; depth > 0; depth -= step) {
    if (hashes.push(hashAt(depth)) >= DENSE_HASHES) step *= 2
  }
  return [...hashes, hashAt(0)].filter((hash) => hash !== undefined)
}

/** The depth of the deepest of these blocks that is on our chain, or else of genesis. */
export function sharedDepth(store: StoreReader, locator: Hash[]): number {
  const depths = locator.map((hash) => {
    const depth = store.header(hash)?.header.depth ?? 0
    return store.isCanonical({ hash, depth }) ? depth : 0
  })
  return Math.max(0, ...depths)
}
