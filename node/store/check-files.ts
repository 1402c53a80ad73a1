// Checks LevelDB's files before it opens them. It would skip a damaged part of a log without a word, miss a key whose
// bytes have changed, and then write what it has read into new files with good checksums.
import { closeSync, fstatSync, openSync, read } from 'node:fs'
import { readdir, readFile } from 'node:fs/promises'
import { join } from 'node:path'
import { promisify } from 'node:util'
import { crc32 } from '@node-rs/crc32'
import { messageOf } from '../support/text'
import { StoreDamage } from './damage'
import { checkTable, logRecords, readManifest, sequenceOf } from './leveldb-format'

const fileName = (number: number, ending: string): string => `${String(number).padStart(6, '0')}.${ending}`

/** Reads each file into the same memory. New memory for each would set off a full garbage collection every few files. */
function fileReader(): (path: string) => Promise<Buffer> {
  let memory = Buffer.alloc(0)
  return async (path) => {
    const file = openSync(path, 'r')
    try {
      const { size } = fstatSync(file)
      if (size > memory.length) memory = Buffer.allocUnsafe(2 * size)
      return memory.subarray(0, (await promisify(read)(file, memory, 0, size, 0)).bytesRead)
    } finally {
      closeSync(file)
    }
  }
}

/**
 * Throws StoreDamage. That means nothing while another process has the folder open. It returns a sum for each table.
 * A table never changes, so one whose sum is among the `earlier` is still sound, and its blocks need no check.
 */
export async function checkFiles(folder: string, earlier: ReadonlySet<string>): Promise<string[]> {
  const names = await readdir(folder)
  const present = new Set(names)
  const usualReader = fileReader()
  async function check<Result>(
    name: string,
    read: (bytes: Buffer) => Result,
    readWhole = usualReader,
  ): Promise<Result> {
    if (!present.has(name)) throw new StoreDamage(folder, `it lacks the file ${name}`)
    const bytes = await readWhole(join(folder, name))
    try {
      return read(bytes)
    } catch (error) {
      throw new StoreDamage(folder, `its file ${name} ${error instanceof RangeError ? 'is garbled' : messageOf(error)}`)
    }
  }

  // Without CURRENT, LevelDB would start a new database, and delete the tables of the old one.
  if (!present.has('CURRENT') && !names.some((name) => /^\d+\.(ldb|sst|log)$/.test(name))) return []
  const current = present.has('CURRENT') ? await readFile(join(folder, 'CURRENT'), 'latin1') : null
  const manifests = names.filter((name) => name.startsWith('MANIFEST-')).sort()
  const manifest = manifests.find((name) => current === `${name}\n`)
  if (!manifest) {
    const detail = current === null ? 'it lacks the file CURRENT' : 'its file CURRENT names no manifest that is there'
    throw new StoreDamage(folder, detail, manifests.at(-1) && `Write the line "${manifests.at(-1)}" into that file`)
  }

  const { tables, firstLog, lastSequence } = await check(manifest, readManifest)
  const unchecked = tables.entries()
  const sums: string[] = []
  async function checkTables(readWhole: typeof usualReader): Promise<void> {
    for (const [number, size] of unchecked) {
      const name = fileName(number, present.has(fileName(number, 'sst')) ? 'sst' : 'ldb')
      await check(
        name,
        (bytes) => {
          const sum = `${name} ${size} ${crc32(bytes)}`
          if (!earlier.has(sum)) checkTable(bytes, size)
          sums.push(sum)
        },
        readWhole,
      )
    }
  }
  // Other tables are being read while one is checked.
  await Promise.all([usualReader, fileReader(), fileReader()].map(checkTables))

  const laterLogs = names.flatMap((name) =>
    /^\d+\.log$/.test(name) && parseInt(name) > firstLog ? parseInt(name) : [],
  )
  let expected = lastSequence + 1
  for (const number of [...(firstLog > 0 ? [firstLog] : []), ...laterLogs.sort((a, b) => a - b)]) {
    await check(fileName(number, 'log'), (bytes) => {
      for (const batch of logRecords(bytes)) {
        const { first, next } = sequenceOf(batch)
        if (first > expected) throw new Error('follows writes that are lost')
        expected = next
      }
    })
  }
  return sums
}
