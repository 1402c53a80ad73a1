// What a data folder holds beside LevelDB's files, and who may read it.
import { chmodSync, closeSync, existsSync, mkdirSync, openSync, readdirSync } from 'node:fs'
import { readFileSync, rmSync, statSync, writeFileSync, writeSync } from 'node:fs'
import { join } from 'node:path'
import { withChecksum, withoutChecksum } from './checksum'
import { StoreDamage } from './damage'

const WRITES = 'WRITES'
const DAMAGED = 'DAMAGED'
const SUMS = 'SUMS'

/** The certificates' trees have a LevelDB of their own, in this folder. */
export const TREES_FOLDER = 'trees'
/** What the store, the trees, the index and the control socket leave. */
export const OUR_FILES =
  /^(\d+\.(ldb|sst|log|dbtmp)|CURRENT|LOCK|LOG(\.old)?|MANIFEST-\d+|WRITES|SUMS|DAMAGED|\w+\.sqlite(-\w+)?|control|trees)$/
const ALSO_EXPECTED = /^(keys|.*\.key|genesis\.json|lost\+found)$/

/** LevelDB's own file marks a data folder. */
export function holdsChain(folder: string): boolean {
  return existsSync(join(folder, 'CURRENT'))
}

/** Shuts out users beyond the folder's group. One that everyone can write, or that has another use, is left alone. */
export function makePrivateFolder(folder: string): void {
  mkdirSync(folder, { recursive: true, mode: 0o700 })
  const { mode, uid } = statSync(folder)
  const isOurs = readdirSync(folder).every((name) => OUR_FILES.test(name) || ALSO_EXPECTED.test(name))
  const mayChange = [uid, 0].includes(process.geteuid?.() ?? -1)
  if (isOurs && mayChange && mode & 0o005 && !(mode & 0o002)) chmodSync(folder, mode & ~0o007)
}

function readIfThere(path: string): string | undefined {
  return existsSync(path) ? readFileSync(path, 'utf8') : undefined
}

/** The old file may be root's, or a link to another. So it goes, and its path is for creating a new one with `wx`. */
function vacated(path: string): string {
  rmSync(path, { force: true })
  return path
}

/** LevelDB can hide damage by rewriting its files, so the folder remembers that it was found. */
export function markDamaged(folder: string, { detail }: StoreDamage): void {
  try {
    writeFileSync(join(folder, DAMAGED), `${detail}\n`, { flag: 'wx' })
  } catch {
    // It is marked already, or the disk takes nothing. The node stops either way.
  }
}

export function checkNotMarked(folder: string): void {
  const detail = readIfThere(join(folder, DAMAGED))
  if (detail !== undefined) throw new StoreDamage(folder, detail.trim())
}

/** What `checkFiles` gave at the last start. It only saves time, so a lost or garbled line does no harm. */
export function readTableSums(folder: string): Set<string> {
  return new Set(readIfThere(join(folder, SUMS))?.split('\n'))
}

export function keepTableSums(folder: string, sums: string[]): void {
  writeFileSync(vacated(join(folder, SUMS)), sums.join('\n'), { flag: 'wx' })
}

/**
 * The number of writes that were on disk, kept outside LevelDB. A log that has lost its end looks like one from an
 * earlier time, and only this shows the loss. It needs no sync: a number that is too low accuses nobody.
 */
export class WriteCount {
  private readonly file: number

  /** Throws StoreDamage if the store holds fewer writes than were counted. */
  constructor(folder: string, stored: number) {
    const path = join(folder, WRITES)
    const counted = Number(withoutChecksum(WRITES, readIfThere(path) ?? ''))
    if (stored < counted)
      throw new StoreDamage(folder, `the last ${counted - stored} of its ${counted} writes are lost`)
    this.file = openSync(vacated(path), 'wx')
    this.set(stored)
  }

  set(count: number): void {
    writeSync(this.file, withChecksum(WRITES, String(count)), 0)
  }

  close(): void {
    closeSync(this.file)
  }
}
