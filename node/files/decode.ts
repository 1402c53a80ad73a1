import { pipeline } from 'node:stream'
import { createGunzip } from 'node:zlib'
import { getBOMEncoding, TextDecoder } from '@exodus/bytes/encoding-lite.js'
import { UserError } from '../protocol/refusal'
import { codeOf } from '../support/system-error'
import { messageOf } from '../support/text'

type Bytes = AsyncIterable<Buffer>

/** A stream's first two bytes or more, and the whole stream again. */
async function peek(bytes: Bytes): Promise<[start: Buffer, whole: Bytes]> {
  const iterator = bytes[Symbol.asyncIterator]()
  let start = Buffer.alloc(0)
  for (let step; start.length < 2 && !(step = await iterator.next()).done;) start = Buffer.concat([start, step.value])
  async function* whole(): Bytes {
    yield start
    yield* { [Symbol.asyncIterator]: (): AsyncIterator<Buffer> => iterator }
  }
  return [start, whole()]
}

async function* gunzip(bytes: Bytes): Bytes {
  // A stream that fails discards what it has buffered. Without a buffer, everything before a cut comes out.
  const options = { chunkSize: 64 * 1024, highWaterMark: 1 }
  try {
    yield* pipeline(bytes, createGunzip(options), () => {})
  } catch (error) {
    if (!codeOf(error)?.startsWith('Z_')) throw error
    throw new UserError(`the gzip data is cut off or damaged (${messageOf(error)})`)
  }
}

/** The text of a file, gzipped or not. It is UTF-8, unless a byte order mark says UTF-16. */
export async function* decodeStream(bytes: Bytes): AsyncGenerator<string> {
  const [magic, file] = await peek(bytes)
  const [start, plain] = await peek(magic[0] === 0x1f && magic[1] === 0x8b ? gunzip(file) : file)
  const decoder = new TextDecoder(getBOMEncoding(start) ?? 'utf-8')
  for await (const chunk of plain) yield decoder.decode(chunk, { stream: true })
}
