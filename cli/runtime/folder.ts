import type { IndexLocation } from '../../indexer/database/database'
import { postgresqlAt, sqliteIn } from '../../indexer/database/open'
import { Indexer } from '../../indexer/indexer'
import { TRANSACTION_MS } from '../../indexer/pipeline'
import { FullNode, type FullNodeOptions } from '../../node/full-node'
import { UserError } from '../../node/protocol/refusal'
import { formatCount } from '../../node/support/text'
import { holdsChain } from '../../node/store/folder'
import { keepFolderOwner, refuseOtherUser } from './folder-owner'
import { createLog } from './log'
import { startProgress } from './output'
import type { DataFlags, FolderToolFlags } from '../flags/shared'
import { stopped } from './signals'

export function indexLocation({ data, databaseUrl }: DataFlags): IndexLocation {
  return databaseUrl === undefined ? sqliteIn(data) : postgresqlAt(databaseUrl)
}

export async function withNode<Result>(
  flags: FolderToolFlags,
  options: FullNodeOptions,
  use: (node: FullNode) => Promise<Result>,
): Promise<Result> {
  const log = createLog(flags)
  refuseOtherUser(flags.data)
  keepFolderOwner(flags.data, log)
  const node = await FullNode.open({ ...options, data: flags.data, log })
  try {
    return await use(node)
  } finally {
    await node.close()
  }
}

/** For tools that only read: a mistyped path must not become a new, empty chain. */
export function withExistingNode<Result>(
  flags: FolderToolFlags,
  use: (node: FullNode) => Promise<Result>,
): Promise<Result> {
  if (!holdsChain(flags.data))
    throw new UserError(`There is no chain in the data folder ${flags.data}. Name one with -d`)
  return withNode(flags, {}, use)
}

export async function withIndexer<Result>(
  node: FullNode,
  flags: DataFlags,
  use: (indexer: Indexer) => Promise<Result>,
): Promise<Result> {
  const indexer = await Indexer.start(node, indexLocation(flags), { transactionMs: TRANSACTION_MS.tool })
  try {
    return await use(indexer)
  } finally {
    await indexer.close()
  }
}

/** Waits for the index to reach the node, and shows how far it is. */
export async function finishIndexing(node: FullNode, indexer: Indexer, signal: AbortSignal): Promise<void> {
  const progress = startProgress('Indexing', node.chain.tip.depth)
  const show = (): void => {
    const depth = indexer.progress?.tip.depth ?? 0
    progress.show(depth, `block ${formatCount(depth)}`)
  }
  const showing = indexer.commits$.subscribe(show)
  show()
  try {
    await Promise.race([indexer.catchUp(), stopped(signal)])
  } finally {
    showing.unsubscribe()
    progress.stop()
  }
  if (signal.aborted) throw new UserError('Stopped. What was done is kept, and the index catches up at the next start')
}
