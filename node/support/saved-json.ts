import { whyNotJson } from './json-mistake'
import { UserError } from '../protocol/refusal'
import { decodeExactText, decodeText } from './text'

/** The one JSON document in a file, however an editor saved it. What it throws can follow a colon. */
export function parseSavedJson(bytes: Uint8Array): unknown {
  const text = decodeText(bytes)
  let value: unknown
  try {
    value = JSON.parse(text)
  } catch {
    throw new UserError(whyNotJson(text))
  }
  // A replacement character in its text would change its hash.
  if (decodeExactText(bytes) === null) throw new UserError('it is not UTF-8 text')
  return Array.isArray(value) && value.length === 1 ? value[0] : value
}
