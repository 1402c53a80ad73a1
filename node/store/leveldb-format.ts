// Reads LevelDB's files far enough to verify the checksums that it writes and never checks. Its `doc` folder gives the
// formats. Each function throws if the bytes are not as LevelDB wrote them.
import { crc32c } from '@node-rs/crc32'
import { uncompress } from 'snappyjs'

const LOG_BLOCK_BYTES = 32 * 1024
const LOG_HEADER_BYTES = 7
const FRAGMENT = { whole: 1, first: 2, middle: 3, last: 4 }
/** What a power cut can leave of the last write. No record holds so many zeros in a row. */
const UNWRITTEN = Buffer.alloc(16)

const TABLE_FOOTER_BYTES = 48
const TABLE_MAGIC = 0xdb4775248b80fb57n
const SNAPPY = 1

const EDIT = { comparator: 1, log: 2, lastSequence: 4, compactPointer: 5, deletedTable: 6, newTable: 7 }

const wrongChecksum = (at: number): Error => new Error(`has a wrong checksum at byte ${at}`)

function storedCrcOf(bytes: Buffer): number {
  const crc = crc32c(bytes)
  return (((crc >>> 15) | (crc << 17)) + 0xa282ead8) >>> 0
}

class Cursor {
  constructor(
    private readonly bytes: Buffer,
    public at: number = 0,
  ) {}

  varint(): number {
    for (let value = 0, scale = 1; ; scale *= 128) {
      const byte = this.bytes.readUInt8(this.at++)
      value += (byte & 127) * scale
      if (byte < 128) return value
    }
  }

  skip(length: number = this.varint()): void {
    this.at += length
  }
}

/** The records of a log or a manifest. The last may be unfinished, as after a crash, and is then left out. */
export function* logRecords(file: Buffer): Generator<Buffer> {
  let fragments: Buffer[] = []
  let unwrittenAt: number | null = null
  for (let block = 0; block < file.length; block += LOG_BLOCK_BYTES) {
    const bytes = file.subarray(block, block + LOG_BLOCK_BYTES)
    for (let at = 0, end; at + LOG_HEADER_BYTES <= bytes.length; at = end) {
      end = at + LOG_HEADER_BYTES + bytes.readUInt16LE(at + 4)
      if (end > bytes.length && end <= LOG_BLOCK_BYTES) return
      if (storedCrcOf(bytes.subarray(at + 6, end)) !== bytes.readUInt32LE(at)) {
        if (!bytes.subarray(at, end + UNWRITTEN.length).includes(UNWRITTEN)) throw wrongChecksum(block + at)
        unwrittenAt ??= block + at
        break
      }
      const type = bytes[at + 6]
      if (type === FRAGMENT.whole || type === FRAGMENT.first) {
        if (unwrittenAt !== null) throw new Error(`has a hole at byte ${unwrittenAt}`)
        fragments = []
      }
      fragments.push(bytes.subarray(at + LOG_HEADER_BYTES, end))
      if (unwrittenAt === null && (type === FRAGMENT.whole || type === FRAGMENT.last)) yield Buffer.concat(fragments)
    }
  }
}

/** A record of a log is a batch. LevelDB numbers its changes, and `next` is where the following batch must start. */
export function sequenceOf(batch: Buffer): { first: number; next: number } {
  const first = Number(batch.readBigUInt64LE(0))
  return { first, next: first + batch.readUInt32LE(8) }
}

export interface Manifest {
  /** The size of each table that is in use, by its number. */
  tables: Map<number, number>
  /** The logs from this number on hold what no table has yet. */
  firstLog: number
  lastSequence: number
}

export function readManifest(file: Buffer): Manifest {
  const manifest: Manifest = { tables: new Map(), firstLog: 0, lastSequence: 0 }
  for (const edit of logRecords(file)) {
    for (const cursor = new Cursor(edit); cursor.at < edit.length;) {
      const [tag, value] = [cursor.varint(), cursor.varint()]
      if (tag === EDIT.comparator) cursor.skip(value)
      else if (tag === EDIT.log) manifest.firstLog = value
      else if (tag === EDIT.lastSequence) manifest.lastSequence = value
      else if (tag === EDIT.compactPointer) cursor.skip()
      else if (tag === EDIT.deletedTable) manifest.tables.delete(cursor.varint())
      else if (tag === EDIT.newTable) {
        manifest.tables.set(cursor.varint(), cursor.varint())
        // Its first and last key
        cursor.skip()
        cursor.skip()
      }
    }
  }
  return manifest
}

/** The block whose offset and size stand at the cursor. */
function checkedBlock(file: Buffer, handle: Cursor): { bytes: Buffer; isCompressed: boolean } {
  const start = handle.varint()
  const end = start + handle.varint()
  if (end + 5 > file.length || storedCrcOf(file.subarray(start, end + 1)) !== file.readUInt32LE(end + 1))
    throw wrongChecksum(start)
  return { bytes: file.subarray(start, end), isCompressed: file[end] === SNAPPY }
}

/** A table's footer leads to two indexes, of its filter and of its data, and they lead to every other block. */
export function checkTable(file: Buffer, size: number): void {
  if (file.length !== size) throw new Error(`has ${file.length} bytes, not ${size}`)
  if (file.readBigUInt64LE(file.length - 8) !== TABLE_MAGIC) throw new Error('does not end as a table does')
  const footer = new Cursor(file, file.length - TABLE_FOOTER_BYTES)
  for (const { bytes, isCompressed } of [checkedBlock(file, footer), checkedBlock(file, footer)]) {
    // The original compresses its tables.
    const index = isCompressed ? uncompress(bytes) : bytes
    const entriesEnd = index.length - 4 * (index.readUInt32LE(index.length - 4) + 1)
    for (const entry = new Cursor(index); entry.at < entriesEnd;) {
      const [, keyBytes] = [entry.varint(), entry.varint(), entry.varint()]
      entry.skip(keyBytes)
      checkedBlock(file, entry)
    }
  }
}
