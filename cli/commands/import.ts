import { open } from 'node:fs/promises'
import { addAbortSignal, type Readable } from 'node:stream'
import { bindNetwork } from '../../node/chain/initialize'
import { importBlocks, takeGenesis, type ImportCounts } from '../../node/files/import-blocks'
import { readBlockFile } from '../../node/files/block-file'
import { readGenesisFile } from '../../node/files/small-files'
import type { FullNode } from '../../node/full-node'
import { UserError } from '../../node/protocol/refusal'
import { countOf, formatCount, messageOf } from '../../node/support/text'
import { failWith } from '../../node/support/system-error'
import { finishIndexing, withIndexer, withNode } from '../runtime/folder'
import { fitHeapToImport } from '../runtime/heap'
import { printResult, startProgress, warn } from '../runtime/output'
import type { FolderToolFlags } from '../flags/shared'
import { stopped, stopSignal } from '../runtime/signals'

/** What one worker gets at a time. */
const READ_BYTES = 128 * 1024

async function openInput(file: string): Promise<{ stream: Readable; size: number | null; position: () => number }> {
  if (file === '-') return { stream: process.stdin, size: null, position: () => 0 }
  const handle = await open(file)
  const stats = await handle.stat()
  if (stats.isDirectory()) throw new Error('it is a folder')
  const stream = handle.createReadStream({ highWaterMark: READ_BYTES })
  return { stream, size: stats.isFile() ? stats.size : null, position: () => stream.bytesRead }
}

function summarise({ imported, known, pending }: ImportCounts, { chain: { tip } }: FullNode): string {
  const waiting = pending ? ` and ${countOf(pending, 'pending transfer')}` : ''
  const skipped = known > 0 ? `, and skipped ${formatCount(known)} known` : ''
  return `Imported ${countOf(imported, 'block')}${waiting}${skipped}. The tip is ${tip.hash} at depth ${formatCount(tip.depth)}`
}

export default async function importFile(file: string, flags: FolderToolFlags & { genesis?: string }): Promise<void> {
  const signal = stopSignal()
  const stopping = stopped(signal)
  const named = flags.genesis === undefined ? undefined : await readGenesisFile(flags.genesis)
  const input = await openInput(file).catch(failWith(`Cannot read ${file}`))
  const { genesis, items, warnings } = await takeGenesis(readBlockFile(addAbortSignal(signal, input.stream)), named)

  await withNode(flags, { genesis, isProvisional: true }, (node) =>
    withIndexer(node, flags, async (indexer) => {
      const counts: ImportCounts = { imported: 0, known: 0 }
      const progress = startProgress('Importing', input.size)
      const afterBatch = async (): Promise<void> => {
        fitHeapToImport()
        progress.show(input.position(), countOf(counts.imported + counts.known, 'block'))
        await Promise.race([node.stream.whenRoom(), stopping])
      }
      const failure = await importBlocks(node, items, counts, afterBatch).catch((error: unknown) => error)
      progress.stop()
      // What came before an invalid block is kept, and indexed too.
      const buildingTrees = Promise.race([node.certifier?.catchUp(), stopping])
      await Promise.all([finishIndexing(node, indexer, signal), buildingTrees]).catch((error: unknown) => {
        if (!failure || signal.aborted) throw error
      })
      await node.pool.catchUp()
      if (failure) throw new UserError(`${messageOf(failure)}. ${summarise(counts, node)}`)
      await bindNetwork(node.store)
      const { depth, hash } = node.chain.tip
      const isEmpty = counts.imported + counts.known === 0
      const warning = isEmpty
        ? `${file === '-' ? 'standard input' : file} holds no block${genesis === named ? '' : ' but the genesis'}, so none was imported. If an export or a backup wrote it, check whether that failed`
        : warnings[0]
      warn(warning)
      printResult(flags, { ...counts, depth, hash, warning }, summarise(counts, node))
    }),
  )
}
