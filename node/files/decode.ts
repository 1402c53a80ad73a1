import { createGunzip } from 'node:zlib'
import { StringDecoder } from 'node:string_decoder'
import { UserError } from '../protocol/refusal'
import { detectEncoding, messageOf } from '../support/text'

/** gzip expands about a thousandfold at most, so a slice this small cannot fill the memory. */
const GZIP_SLICE_BYTES = 8 * 1024

type Bytes = AsyncIterable<Buffer>

/** Hands `choose` the first two bytes, and then the whole stream to whatever it returns. */
async function* byStart<Item>(
  bytes: Bytes,
  choose: (start: Buffer) => (all: Bytes) => AsyncIterable<Item>,
): AsyncGenerator<Item> {
  const iterator = bytes[Symbol.asyncIterator]()
  let start = Buffer.alloc(0)
  for (let step; start.length < 2 && !(step = await iterator.next()).done;) start = Buffer.concat([start, step.value])
  async function* all(): Bytes {
    yield start
    yield* { [Symbol.asyncIterator]: (): AsyncIterator<Buffer> => iterator }
  }
  yield* choose(start)(all())
}

/** Unlike a piped stream, this gives everything that came before a cut or a damaged place. */
async function* gunzip(bytes: Bytes): Bytes {
  const inflater = createGunzip({ chunkSize: 64 * 1024 })
  const output: Buffer[] = []
  let failure: unknown
  let wake = (): void => {}
  inflater.on('data', (chunk: Buffer) => output.push(chunk))
  inflater.on('error', (error) => (failure = error))
  inflater.on('close', () => wake())

  async function* step(act: () => void): Bytes {
    if (!inflater.closed) {
      await new Promise<void>((resolve) => {
        wake = resolve
        act()
      })
    }
    yield* output.splice(0)
    if (failure) throw new UserError(`the gzip data is cut off or damaged (${messageOf(failure)})`)
  }
  try {
    for await (const chunk of bytes) {
      for (let at = 0; at < chunk.length; at += GZIP_SLICE_BYTES) {
        yield* step(() => inflater.write(chunk.subarray(at, at + GZIP_SLICE_BYTES), () => wake()))
      }
    }
    yield* step(() => inflater.end())
  } finally {
    inflater.destroy()
  }
}

function decoderFor(start: Buffer): (bytes: Bytes) => AsyncIterable<string> {
  const encoding = detectEncoding(start)
  const utf16 = new TextDecoder(encoding)
  const utf8 = new StringDecoder('utf8')
  return async function* (bytes): AsyncIterable<string> {
    for await (const chunk of bytes)
      yield encoding === 'utf-8' ? utf8.write(chunk) : utf16.decode(chunk, { stream: true })
  }
}

/** The text of a file, whether it is gzipped or not, in UTF-8 or UTF-16. */
export function decodeStream(bytes: Bytes): AsyncIterable<string> {
  const plain = byStart(bytes, (start) => (start[0] === 0x1f && start[1] === 0x8b ? gunzip : (all): Bytes => all))
  return byStart(plain, decoderFor)
}
