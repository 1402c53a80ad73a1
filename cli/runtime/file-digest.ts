import { createReadStream } from 'node:fs'
import { filePayload } from '../../client/payments/notary'
import { UserError } from '../../node/protocol/refusal'
import { causeOf } from '../../node/support/system-error'

/** `-` is standard input. */
export function openInput(path: string): AsyncIterable<Uint8Array> {
  return path === '-' ? process.stdin : createReadStream(path, { highWaterMark: 1024 * 1024 })
}

export async function payloadOfFile(path: string): Promise<string> {
  try {
    return await filePayload(openInput(path))
  } catch (error) {
    throw new UserError(`Cannot read the file ${path}: ${causeOf(error)}`)
  }
}
