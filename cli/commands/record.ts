import { Client } from '../../library/client'
import { readAtMost } from '../../node/files/small-files'
import { addressOf } from '../../node/protocol/keys'
import { LIMITS } from '../../node/protocol/limits'
import { UserError } from '../../node/protocol/refusal'
import { detectEncoding, formatCount } from '../../node/protocol/text'
import { causeOf, codeOf } from '../../node/support/system-error'
import type { PostingFlags } from '../shared-flags'
import { payAndReport, readSigningKey } from '../transfers'

/** Far above any payload, also in UTF-16, so that a text slightly too long is refused with its size. */
const INPUT_BYTES = 64 * LIMITS.payloadBytes

/** Without the line ending that `echo` and editors add. */
async function readInput(): Promise<string> {
  if (process.stdin.isTTY) console.error('Type the text, and end it with Ctrl-D.')
  try {
    const bytes = await readAtMost(process.stdin, INPUT_BYTES)
    return new TextDecoder(detectEncoding(bytes), { fatal: true }).decode(bytes).replace(/\r?\n$/, '')
  } catch (error) {
    const cause = codeOf(error) === 'ERR_ENCODING_INVALID_ENCODED_DATA' ? 'it is not text' : causeOf(error)
    throw new UserError(
      `Cannot record the input: ${cause}. A record is text of at most ${formatCount(LIMITS.payloadBytes)} bytes`,
    )
  }
}

export default async function record(text: string | undefined, flags: PostingFlags & { key: string }): Promise<void> {
  const client = new Client(flags.url)
  const key = await readSigningKey(flags.key)
  const payload = text === undefined || text === '-' ? await readInput() : text
  if (payload === '') throw new UserError('There is nothing to record: the text is empty')
  await payAndReport(client, { to: addressOf(key), amount: 0, payload }, key, flags)
}
