// The file in which a payout, a watch or a ledger keeps its place.
import { closeSync, existsSync, fsyncSync, openSync, readFileSync, renameSync, writeFileSync } from 'node:fs'
import { dirname } from 'node:path'
import { Level } from 'level'
import { UserError } from '../node/protocol/refusal'
import { causeOf, codeOf } from '../node/support/system-error'
import { decodeExactText } from '../node/support/decode-text'
import { messageOf } from '../node/support/text'

/** Undefined only if there is no such file. One that is damaged must not count as a fresh start. */
export function loadJson(file: string): unknown {
  try {
    return existsSync(file) ? JSON.parse(decodeExactText(readFileSync(file)) ?? '') : undefined
  } catch (error) {
    throw new UserError(`Cannot read ${file}: ${error instanceof SyntaxError ? 'it is not JSON' : causeOf(error)}`)
  }
}

/** After a crash or a power cut, the file is the old one or the new one, whole. */
export function saveJson(file: string, value: unknown): void {
  writeFileSync(`${file}.new`, JSON.stringify(value), { flush: true })
  renameSync(`${file}.new`, file)
  if (process.platform === 'win32') return
  // The new name is on disk only once its folder is.
  const folder = openSync(dirname(file), 'r')
  fsyncSync(folder)
  closeSync(folder)
}

/** Node.js has no lock for files, but LevelDB takes one, which the system frees when its process ends in any way. */
export async function whileLocked<Result>(file: string, work: () => Promise<Result>): Promise<Result> {
  // LevelDB would make a mistyped folder, and the run would start anew there.
  if (!existsSync(dirname(file))) throw new UserError(`There is no folder ${dirname(file)} for ${file}`)
  const lock = new Level(`${file}.lock`)
  await lock.open().catch(({ cause }: Error) => {
    throw new UserError(
      codeOf(cause) === 'LEVEL_LOCKED'
        ? `Another process is using ${file}`
        : `Cannot lock ${file}: ${messageOf(cause)}`,
    )
  })
  return work().finally(() => lock.close())
}
