import { createReadStream } from 'node:fs'
import { mkdir, stat, writeFile } from 'node:fs/promises'
import { dirname } from 'node:path'
import { CLASSIC_GENESIS } from '../consensus/classic'
import { readGenesis } from '../consensus/genesis'
import { fastCurve } from '../inspection/native-curve'
import { keyWarning, parseKey } from '../protocol/key-text'
import { LIMITS } from '../protocol/limits'
import { UserError } from '../protocol/refusal'
import { secretIn } from '../protocol/secrets'
import { parseSavedJson } from '../support/saved-json'
import { formatCount } from '../support/text'
import type { Genesis } from '../protocol/types'
import { causeOf, failWith } from '../support/system-error'

/** Reads a whole stream, but gives up once it passes `limit` bytes. */
export async function readAtMost(stream: AsyncIterable<Uint8Array>, limit: number): Promise<Uint8Array> {
  const chunks: Uint8Array[] = []
  let size = 0
  for await (const chunk of stream) {
    size += chunk.length
    if (size > limit) throw new UserError(`it is larger than ${formatCount(limit)} bytes`)
    chunks.push(chunk)
  }
  return Buffer.concat(chunks)
}

/** Throws if anyone could put another key in its place. A pipe has no such mode, and Windows' modes mean nothing. */
async function checkKeyMode(path: string): Promise<string | null> {
  const stats = await stat(path)
  if (!stats.isFile() || process.platform === 'win32') return null
  const cure = `Run: chmod 600 ${/^[\w./-]+$/.test(path) ? path : `'${path.replaceAll("'", `'\\''`)}'`}`
  if (stats.mode & 0o002) throw new UserError(`everyone can write it. ${cure}`)
  if (stats.mode & 0o004) return `everyone can read it. ${cure}`
  return stats.mode & 0o020 ? `its group can write it. ${cure}` : null
}

/** The key in a file, and a warning if it is exposed, or probably not the one that was meant. */
export async function openKeyFile(path: string): Promise<{ key: Uint8Array; warning: string | null }> {
  // People do paste the key itself where its file belongs, and a message may end up in a log.
  const isKey = /^(0x)?[0-9a-f]{64}$|^[\w+/-]{43}=$/i.test(path) || secretIn(path, null) !== null
  try {
    const exposure = await checkKeyMode(path)
    const content = await readAtMost(createReadStream(path), LIMITS.keyFileBytes)
    const warning = [keyWarning(content), exposure].filter(Boolean).join(' ') || null
    return { key: parseKey(content), warning: warning && `The key file ${path}: ${warning}` }
  } catch (error) {
    const name = isKey ? '(that looks like a key, not a path)' : path
    throw new UserError(`Cannot read the key file ${name}: ${causeOf(error)}`)
  }
}

export async function readKeyFile(
  path: string,
  warn: (warning: string) => void = process.emitWarning,
): Promise<Uint8Array> {
  const { key, warning } = await openKeyFile(path)
  if (warning) warn(warning)
  return key
}

/** Only its owner can read the file, and an existing one is never replaced. */
export async function writeKeyFile(path: string, key: Uint8Array): Promise<void> {
  await mkdir(dirname(path), { recursive: true })
    .then(() => writeFile(path, key, { flag: 'wx', mode: 0o600, flush: true }))
    .catch(failWith(`Cannot write the key file ${path}`))
}

/** `classic` names the built-in genesis. */
export async function readGenesisFile(path: string): Promise<Genesis> {
  if (path === 'classic') return CLASSIC_GENESIS
  return readAtMost(createReadStream(path), LIMITS.genesisFileBytes)
    .then((bytes) => readGenesis(parseSavedJson(bytes), fastCurve))
    .catch(failWith(`Cannot read the genesis file ${path}`))
}
