import { randomUUID } from 'node:crypto'
import { createWriteStream, existsSync } from 'node:fs'
import { mkdir, rename, rm, stat } from 'node:fs/promises'
import { dirname } from 'node:path'
import { pipeline } from 'node:stream/promises'
import { createGzip } from 'node:zlib'
import { backupLines } from '../../node/files/backup'
import { UserError } from '../../node/protocol/refusal'
import { countOf } from '../../node/support/text'
import type { BlockRef } from '../../node/protocol/types'
import { causeOf, codeOf } from '../../node/support/system-error'
import { askForBackup } from '../runtime/control-socket'
import { withExistingNode } from '../runtime/folder'
import { printResult } from '../runtime/output'
import type { FolderToolFlags } from '../flags/shared'
import { stopSignal } from '../runtime/signals'

/** The file gets its name only once it is whole and on disk. */
async function writeWhole(file: string, lines: AsyncIterable<string | Buffer>, signal: AbortSignal): Promise<void> {
  const partial = `${file}.${randomUUID().slice(0, 8)}.partial`
  try {
    await mkdir(dirname(file), { recursive: true })
    const output = createWriteStream(partial, { flags: 'wx', mode: 0o600, flush: true })
    await (/\.gz$/i.test(file)
      ? pipeline(lines, createGzip(), output, { signal })
      : pipeline(lines, output, { signal }))
    await rename(partial, file)
  } catch (error) {
    await rm(partial, { force: true }).catch(() => {})
    const cause = codeOf(error) === 'ECONNRESET' ? 'the node stopped' : causeOf(error)
    throw new UserError(`No backup was written to ${file}: ${signal.aborted ? 'it was stopped' : cause}`)
  }
}

export default async function backup(flags: FolderToolFlags & { output: string }): Promise<void> {
  const file = flags.output
  if (existsSync(file)) throw new UserError(`No backup was written to ${file}: it exists already`)
  const running = await askForBackup(flags.data)
  const signal = stopSignal()
  const { depth, hash }: BlockRef = running
    ? await writeWhole(file, running.lines, signal).then(() => running.tip)
    : await withExistingNode(flags, async ({ rules, store, chain }) => {
        await store.read((state) => writeWhole(file, backupLines(rules, state), signal))
        return chain.tip
      })
  const { size: bytes } = await stat(file)
  const summary = `Backed up ${countOf(depth, 'block')} to ${file}. The tip is ${hash}`
  printResult(flags, { file, depth, hash, bytes }, summary)
}
