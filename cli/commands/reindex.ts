import { eraseDatabase } from '../../indexer/database/open'
import { formatCount } from '../../node/support/text'
import { finishIndexing, indexLocation, withExistingNode, withIndexer } from '../runtime/folder'
import { printResult } from '../runtime/output'
import type { FolderToolFlags } from '../flags/shared'
import { stopSignal } from '../runtime/signals'

export default async function reindex(flags: FolderToolFlags): Promise<void> {
  const signal = stopSignal()
  await withExistingNode(flags, async (node) => {
    await eraseDatabase(indexLocation(flags), node.store.id, true)
    await withIndexer(node, flags, (indexer) => finishIndexing(node, indexer, signal))
    const { depth, hash } = node.chain.tip
    printResult(flags, { depth, hash }, `Rebuilt the index up to depth ${formatCount(depth)}`)
  })
}
