// Reads the files that people keep as evidence: receipts, proofs, certificates and signed messages.
import { utf8 } from '../protocol/bytes'
import { LIMITS } from '../protocol/limits'
import { fault, Refusal, UserError, type Fault } from '../protocol/refusal'
import { measureJson } from '../support/json-structure'
import { findRepeatedKey, parseSavedJson } from '../support/saved-json'
import { decodeText } from '../support/decode-text'
import { formatCount, messageOf, quote } from '../support/text'
import type { Certificate } from './certificates/certificate'
import { isObject, WHOLE } from './shape'

/** In ASCII alone, so that a program that changes a file's encoding or normalises its text cannot change what was signed. */
export function asciiJson(value: object): string {
  return JSON.stringify(value).replace(/[^ -~]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`)
}

function checkSize(noun: string, actual: number, limit: number, unit: string): void {
  if (actual > limit) throw new Refusal(fault('too-large', `a ${noun} has at most ${formatCount(limit)} ${unit}`))
}

/** Throws a Refusal. A key that stands twice is refused, since a reader might see one value and the checker the other. */
export function parseEvidence(noun: string, content: Uint8Array | string): unknown {
  const bytes = typeof content === 'string' ? utf8(content) : content
  checkSize(noun, bytes.length, LIMITS.receiptBytes, 'bytes')
  const text = decodeText(bytes)
  const { brackets, values, nesting } = measureJson(text)
  checkSize(noun, Math.max(brackets, values), LIMITS.receiptValues, 'JSON values')
  try {
    const value = parseSavedJson(bytes)
    // No such file nests this deep, and the check of its shape says what is wrong with it.
    const repeated = nesting <= LIMITS.wireNesting ? findRepeatedKey(text) : null
    if (repeated !== null) throw new UserError(`an object has the key ${quote(repeated)} twice`)
    return value
  } catch (error) {
    throw new Refusal(fault('malformed', messageOf(error)))
  }
}

const FORMATS = { receipt: 'ncoin-receipt', proof: 'ncoin-proof' }

/** Names the files that people mistake for this kind, and a version that this checker cannot read. */
export function checkFormat(value: unknown, noun: keyof typeof FORMATS, newest: number): Fault | null {
  const { format, version, authorities, code, detail } = isObject(value) ? value : ({} as Record<string, unknown>)
  if (format === FORMATS[noun]) {
    if (!WHOLE.test(version) || (version as number) <= newest) return null
    return fault('malformed', `the ${noun} has version ${version}, and this ncoin reads ${newest}. Upgrade it`)
  }
  const [other] = Object.entries(FORMATS).find(([, name]) => name === format) ?? []
  if (other) return fault('malformed', `this is a ${other}, not a ${noun}`)
  if (authorities !== undefined) return fault('malformed', `this is a genesis file, not a ${noun}`)
  if (typeof code === 'string' && typeof detail === 'string')
    return fault('malformed', `this is an explorer's error, not a ${noun}: ${quote(detail, 200)}`)
  return fault('malformed', `this is not a ${noun}: it lacks "format": "${FORMATS[noun]}"`)
}

/** A certificate, or the last one of a proof, a receipt or the answer of `/certificates`. `readTrusted` checks it. */
export function parseCertificate(content: Uint8Array | string): Certificate {
  const value = parseEvidence('certificate', content)
  const list = isObject(value) ? (value.items ?? value.certificates) : value
  return (Array.isArray(list) ? list.at(-1) : value) as Certificate
}
