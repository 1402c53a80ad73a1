// A backup is a file of blocks that `import` reads: the genesis, the certificates, the chain with its orphans, what
// finality must remember, and then the waiting transfers. backup-frame.ts adds a first and a last line.
import { storedCertificates } from '../certificates/collection'
import { tipOf } from '../consensus/consensus'
import { isFault, type Rules } from '../consensus/rules'
import type { FullNode } from '../full-node'
import { hashTransaction } from '../protocol/hash'
import { Refusal } from '../protocol/refusal'
import type { Hash } from '../protocol/types'
import { PREFIX, type SigningRecord } from '../store/layout'
import type { StoreReader } from '../store/reader'
import { inSlices } from '../support/slices'
import { framed } from './backup-frame'
import { parseLine, wrapLine, type FinalityLine } from './backup-lines'
import { LineError, type FileItem } from './block-file'

/** Transfers that are offered together share one write to disk. */
const RESTORED_AT_ONCE = 500

/** The orphans, parents first, by the canonical depth after which they can be added without winning. */
async function orphansByDepth(rules: Rules, store: StoreReader): Promise<Map<number, Hash[]>> {
  const { tip } = store.chainRecord()
  const branches = new Map<Hash, Hash[]>()
  for (const [hash, header] of await store.sideHeaders()) {
    // Only a checkpoint keeps a better block off the chain, and the restored folder has none.
    if (rules.consensus.prefers(tipOf(hash, header), tip) || store.isCanonical({ hash, depth: header.depth })) continue
    const branch = branches.get(header.previousBlockHash!) ?? []
    branch.push(hash)
    branches.set(hash, branch)
  }
  const byDepth = new Map<number, Hash[]>()
  for (const branch of new Set(branches.values())) {
    const depth = Math.min(tip.depth, store.header(branch.at(-1)!)!.header.depth + 1)
    byDepth.set(depth, [...(byDepth.get(depth) ?? []), ...branch])
  }
  return byDepth
}

async function finalityLine(store: StoreReader): Promise<FinalityLine> {
  const signed: FinalityLine['signed'] = []
  for await (const [key, record] of store.range<SigningRecord>({ prefix: PREFIX.signed }))
    signed.push({ address: key.slice(PREFIX.signed.length), ...record })
  return { finalizedBy: store.chainRecord().final?.finalizedBy, signed }
}

async function* contentLines(rules: Rules, store: StoreReader): AsyncGenerator<string> {
  const { tip } = store.chainRecord()
  const orphans = await orphansByDepth(rules, store)
  const hasFinality = rules.consensus.genesisState.finality !== undefined
  // There an orphan may outrank the blocks before it, or lack the final block, so it is marked as one.
  const orphanLine = (json: string): string => (hasFinality ? wrapLine('orphan', json) : `${json}\n`)
  yield `${JSON.stringify(rules.genesis)}\n`
  // They come before their blocks, so that the trees know where to take a root.
  for (const certificate of await storedCertificates(store)) yield wrapLine('certificate', JSON.stringify(certificate))
  for (let depth = 1; depth <= tip.depth; depth++) {
    yield `${await store.blockJsonAt(depth)}\n`
    for (const hash of orphans.get(depth) ?? []) yield orphanLine(store.requireBlockJson(hash))
  }
  if (hasFinality) yield wrapLine('finality', JSON.stringify(await finalityLine(store)))
  for (const { transfer } of await store.pooledTransfers()) yield wrapLine('pending', JSON.stringify(transfer))
}

/** The lines of a backup. `store` must come from `Store.read` if the node is running. */
export function backupLines(rules: Rules, store: StoreReader): AsyncGenerator<string> {
  return framed(contentLines(rules, store))
}

async function restoreTransfer({ rules, store, pool }: FullNode, item: FileItem): Promise<boolean> {
  const transfer = rules.readTransfer(parseLine('pending', item))
  if (isFault(transfer)) throw new LineError(item.line, transfer)
  // It was mined meanwhile, and classic rules would let it be paid again.
  if (store.transactionJson(hashTransaction(transfer)) !== undefined) return false
  try {
    return (await pool.submit(transfer)).isNew
  } catch (error) {
    if (error instanceof Refusal) return false
    throw error
  }
}

/** Offers a backup's transfers to the pool, and counts those that it takes. The chain may have overtaken the others. */
export async function restorePool(node: FullNode, items: FileItem[]): Promise<number> {
  let restored = 0
  for (const slice of inSlices(items, RESTORED_AT_ONCE)) {
    const taken = await Promise.all(slice.map((item) => restoreTransfer(node, item)))
    restored += taken.filter(Boolean).length
  }
  return restored
}
