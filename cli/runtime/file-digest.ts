import { createReadStream } from 'node:fs'
import { filePayload } from '../../client/payments/notary'
import { failWith } from '../../node/support/system-error'

/** `-` is standard input. */
export function openInput(path: string): AsyncIterable<Uint8Array> {
  return path === '-' ? process.stdin : createReadStream(path, { highWaterMark: 1024 * 1024 })
}

export function payloadOfFile(path: string): Promise<string> {
  return filePayload(openInput(path)).catch(failWith(`Cannot read the file ${path}`))
}
