import { hashBlock } from '../protocol/hash'
import { UserError } from '../protocol/refusal'
import type { Block, BlockRef, Hash } from '../protocol/types'
import { inspectAhead } from '../inspection/inspect-ahead'
import type { Inspector } from '../inspection/inspector'
import { KEY } from '../store/layout'
import type { Store } from '../store/store'
import type { Log } from '../support/log'
import { inSlices } from '../support/slices'
import type { Chain } from './chain'
import { isAccepted } from './outcome'

const BLOCKS_PER_GROUP = 100

/** From the original's tip back to the first block that we have validated, lowest first. */
function unadopted(store: Store, tip: Hash): Hash[] {
  const hashes: Hash[] = []
  for (let hash = tip; !store.header(hash);) {
    const block = store.value<Block>(KEY.block(hash))
    if (!block?.header || hashBlock(block) !== hash) {
      throw new UserError(`Cannot adopt the original's chain: its block ${hash} is missing or damaged`)
    }
    hashes.push(hash)
    hash = block.header.previousBlockHash!
  }
  return hashes.reverse()
}

/** Validates the chain in a folder that the original wrote. After an interruption it goes on where it was. */
export async function adoptOriginalChain(store: Store, chain: Chain, inspector: Inspector, log: Log): Promise<void> {
  const target = store.value<BlockRef>(KEY.adopting)
  if (!target) return
  log.info({ depth: target.depth }, "Validating the original's chain")
  const hashes = unadopted(store, target.hash)

  async function* groups(): AsyncGenerator<string[]> {
    for (const slice of inSlices(hashes, BLOCKS_PER_GROUP)) yield (await store.texts(slice.map(KEY.block))) as string[]
  }
  for await (const inspections of inspectAhead(inspector, groups())) {
    const last = (await chain.add(inspections)).at(-1)
    if (!last || isAccepted(last)) continue
    // What came before an obstacle is still worth serving, and the pages say where it ends.
    if (chain.haltReason) return
    const { code, detail } = last.fault
    throw new UserError(
      `Cannot adopt the original's chain: block ${chain.tip.depth + 1} is refused as ${code}: ${detail}`,
    )
  }
}
