import { isAccepted, type Accepted, type Outcome } from '../chain/outcome'
import { readGenesis, rulesOf } from '../consensus/genesis'
import { checkBrackets, type Inspection } from '../consensus/inspect'
import type { FullNode } from '../full-node'
import { inspectAhead } from '../inspection/inspect-ahead'
import { fastCurve } from '../inspection/native-curve'
import { markRestored } from '../miner/restraint'
import { findJsonMistake } from '../support/saved-json'
import { fault, Refusal, UserError, type Fault } from '../protocol/refusal'
import type { Genesis } from '../protocol/types'
import { restorePool } from './backup'
import { unframed } from './backup-frame'
import { kindOf, readCertificateLine, readFinalityLine, unwrapLine, type FinalityLine } from './backup-lines'
import { LineError, type FileItem } from './block-file'

export interface ImportCounts {
  imported: number
  known: number
  /** Transfers of a backup that went back into the pool, if it had any. */
  pending?: number
}

type Items = AsyncGenerator<FileItem[]>

function genesisIn({ line, text }: FileItem): Genesis | undefined {
  if (checkBrackets(text)) return undefined
  let value: Partial<Genesis> | null
  try {
    value = JSON.parse(text) as Partial<Genesis> | null
  } catch {
    // It may be a genesis, and going on would make a folder for another network.
    const { line: lineInItem, column, cause } = findJsonMistake(text)!
    const detail = `this is not the JSON of a block: ${cause} in column ${column}`
    throw new LineError(line + lineInItem - 1, fault('malformed', detail))
  }
  try {
    return value?.header?.previousBlockHash === null ? readGenesis(value, fastCurve) : undefined
  } catch (error) {
    throw error instanceof Refusal ? new LineError(line, error) : error
  }
}

/**
 * A file may start with its genesis block, as a backup does. It must then agree with the one that was named.
 * `warnings` is filled when `items` end.
 */
export async function takeGenesis(
  file: Items,
  named: Genesis | undefined,
): Promise<{ genesis: Genesis | undefined; items: Items; warnings: string[] }> {
  const warnings: string[] = []
  const items = unframed(file, (warning) => warnings.push(warning))
  const first: FileItem[] = (await items.next()).value ?? []
  const genesis = first[0] && genesisIn(first[0])
  if (genesis && named && rulesOf(genesis).networkId !== rulesOf(named).networkId) {
    throw new UserError('The file starts with the genesis of another network than --genesis names')
  }
  async function* rest(): Items {
    yield first.slice(genesis ? 1 : 0)
    yield* items
  }
  return { genesis: genesis ?? named, items: rest(), warnings }
}

function withHint({ rules, chain }: FullNode, { fault: found }: Exclude<Outcome, Accepted>): Fault {
  const mayBeOtherNetwork =
    chain.tip.depth === 0 && !rules.capabilities.hasTimestamps && /"timestamp"|parent/.test(found.detail)
  return mayBeOtherNetwork
    ? fault(found.code, `${found.detail} (a chain that is not classic needs --genesis FILE)`)
    : found
}

interface BlockLine {
  line: number
  isOrphan: boolean
}

/** Adds each run of orphans, or of other blocks, in one call. */
async function addRuns(
  node: FullNode,
  inspections: Inspection[],
  lines: BlockLine[],
  counts: ImportCounts,
): Promise<void> {
  for (let start = 0, end = 0; start < lines.length; start = end) {
    const { isOrphan } = lines[start]!
    while (lines[end]?.isOrphan === isOrphan) end++
    const outcomes = await node.chain.add(inspections.slice(start, end), { fetchingToWin: true, asOrphans: isOrphan })
    for (const [at, outcome] of outcomes.entries()) {
      if (!isAccepted(outcome)) throw new LineError(lines[start + at]!.line, withHint(node, outcome))
      counts[outcome.status === 'known' ? 'known' : 'imported']++
    }
  }
}

/** Adds a file's blocks in order, counting as it goes. At the first that is not accepted it throws a LineError. */
export async function importBlocks(
  node: FullNode,
  items: Items,
  counts: ImportCounts,
  afterBatch: () => void | Promise<void>,
): Promise<void> {
  const lines: BlockLine[] = []
  const pending: FileItem[] = []
  let finality: FinalityLine | undefined
  async function* texts(): AsyncGenerator<string[]> {
    for await (const group of items) {
      const blocks: string[] = []
      for (const item of group) {
        const kind = kindOf(item)
        if (kind === 'finality') finality = readFinalityLine(item)
        else if (kind === 'certificate') node.certifier?.collection.restore(readCertificateLine(node.rules, item))
        else if (kind !== 'pending') {
          lines.push({ line: item.line, isOrphan: kind === 'orphan' })
          blocks.push(kind ? unwrapLine(kind, item) : item.text)
        } else if (pending.length < node.limits.poolTransfers) pending.push(item)
      }
      yield blocks
    }
  }
  await markRestored(node)
  node.certifier?.follow(() => false)
  await node.certifier?.catchUp()
  for await (const inspections of inspectAhead(node.inspector, texts())) {
    await addRuns(node, inspections, lines.splice(0, inspections.length), counts)
    await afterBatch()
  }
  if (finality) await node.chain.restoreFinality(finality.finalizedBy, finality.signed)
  if (pending.length > 0) counts.pending = await restorePool(node, pending)
}
