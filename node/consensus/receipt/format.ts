// The receipt as it is stored. People keep these files for years, so a version's meaning never changes.
import { utf8 } from '../../protocol/bytes'
import { hashBlock, hashTransaction } from '../../protocol/hash'
import { isHash } from '../../protocol/ids'
import { measureJson } from '../../support/json-structure'
import { LIMITS } from '../../protocol/limits'
import { fault, Refusal, type Fault } from '../../protocol/refusal'
import { parseSavedJson } from '../../support/saved-json'
import { decodeText, formatCount, messageOf, quote } from '../../support/text'
import type { Address, Hash, Header, Transaction } from '../../protocol/types'
import { BOOLEAN, LIST, OBJECT, TEXT, WHOLE, type Field, type Shape } from '../shape'
import { checkEach, checkShape, exactly, isObject, optional, orNull } from '../shape'

export const RECEIPT_FORMAT = 'ncoin-receipt'
export const RECEIPT_VERSION = 1

/** Under proof of work it has no signature, since anyone can make one. */
export interface ReceiptHeader {
  header: Header
  signature?: string
}

/** A sibling in the Merkle tree, and the side that it stands on. */
export type PathStep = { left: string } | { right: string }

/** For whoever opens the file. The checker works each value out again, and refuses a receipt in which one differs. */
export interface ReceiptSummary {
  networkName: string
  hash: Hash
  /** Null for new coins. */
  from: Address | null
  to: Address
  amount: number
  payload: string
  /** Of its block. Null under classic rules. */
  timestamp: number | null
  depth: number
  blockHash: Hash
  /** Of the receipt's last header. */
  lastHash: Hash
  /** Whether its headers make the block final, and it lists no change. Null on a network without finality. */
  final: boolean | null
}

export interface Receipt {
  format: typeof RECEIPT_FORMAT
  version: typeof RECEIPT_VERSION
  /** The genesis hash. Under classic rules, a hash of that and the authorities. */
  network: string
  summary: ReceiptSummary
  /** As it was signed. */
  transaction: Transaction
  /** From the transaction up to its block's root. */
  path: PathStep[]
  /** Its block's header, and then those that build on it. None for a starting balance. */
  headers: ReceiptHeader[]
  /** Each change of membership before the last header, oldest first. The last of its votes passed it. */
  changes: { votes: ReceiptHeader[] }[]
}

/** `headers` starts with the transaction's block, which may be genesis. */
export function summarize(
  transaction: Transaction,
  headers: Header[],
  { networkName, final }: Pick<ReceiptSummary, 'networkName' | 'final'>,
): ReceiptSummary {
  const { from = null, to, amount, payload } = transaction.data
  const { timestamp = null, depth } = headers[0]!
  const [blockHash, lastHash] = [hashBlock({ header: headers[0]! }), hashBlock({ header: headers.at(-1)! })]
  const hash = hashTransaction(transaction)
  return { networkName, hash, from, to, amount, payload, timestamp, depth, blockHash, lastHash, final }
}

/** In ASCII alone, so that a program that changes a file's encoding or normalises its text cannot change what was signed. */
export function receiptJson(receipt: Receipt): string {
  return JSON.stringify(receipt).replace(/[^ -~]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`)
}

const RECEIPT: Shape = {
  format: exactly(RECEIPT_FORMAT),
  version: exactly(RECEIPT_VERSION),
  network: { test: isHash, wants: 'a hash in canonical base64' },
  summary: OBJECT,
  transaction: OBJECT,
  path: LIST,
  headers: LIST,
  changes: LIST,
}
const SUMMARY: Record<keyof ReceiptSummary, Field> = {
  networkName: TEXT,
  hash: TEXT,
  from: orNull(TEXT),
  to: TEXT,
  amount: WHOLE,
  payload: TEXT,
  timestamp: orNull(WHOLE),
  depth: WHOLE,
  blockHash: TEXT,
  lastHash: TEXT,
  final: orNull(BOOLEAN),
}
const SIGNED_HEADER: Shape = { header: OBJECT, signature: optional(TEXT) }

function checkList(items: unknown[], name: string, check: (item: unknown, what: string) => Fault | null): Fault | null {
  return checkEach(items, check, (index) => `${name}[${index}]`)
}

function checkStep(step: unknown, what: string): Fault | null {
  return checkShape(step, what, isObject(step) && 'left' in step ? { left: TEXT } : { right: TEXT })
}

function checkHeaders(headers: unknown[], name: string): Fault | null {
  return checkList(headers, name, (signed, what) => checkShape(signed, what, SIGNED_HEADER))
}

function checkChange(change: unknown, what: string): Fault | null {
  return (
    checkShape(change, what, { votes: LIST }) ?? checkHeaders((change as { votes: unknown[] }).votes, `${what}.votes`)
  )
}

/** Names the files that people mistake for a receipt, and a version that this checker cannot read. */
function checkFormat(value: unknown): Fault | null {
  const { format, version, authorities, code, detail } = isObject(value) ? value : ({} as Record<string, unknown>)
  if (format === RECEIPT_FORMAT) {
    if (!WHOLE.test(version) || (version as number) <= RECEIPT_VERSION) return null
    return fault('malformed', `the receipt has version ${version}, and this ncoin reads ${RECEIPT_VERSION}. Upgrade it`)
  }
  if (authorities !== undefined) return fault('malformed', 'this is a genesis file, not a receipt')
  if (typeof code === 'string' && typeof detail === 'string')
    return fault('malformed', `this is an explorer's error, not a receipt: ${quote(detail, 200)}`)
  return fault('malformed', `this is not a receipt: it lacks "format": "${RECEIPT_FORMAT}"`)
}

/** Checks the shape, as far as that is the same on every network. Throws a Refusal. */
export function readReceipt(value: unknown): Receipt {
  const receipt = value as Receipt
  const found =
    checkFormat(value) ??
    checkShape(value, 'the receipt', RECEIPT) ??
    checkShape(receipt.summary, 'the summary', SUMMARY) ??
    checkShape(receipt.transaction, 'the transaction', { data: OBJECT, signature: optional(TEXT) }) ??
    checkList(receipt.path, 'path', checkStep) ??
    checkHeaders(receipt.headers, 'headers') ??
    checkList(receipt.changes, 'changes', checkChange)
  if (found) throw new Refusal(found)
  return receipt
}

function checkSize(actual: number, limit: number, unit: string): void {
  if (actual > limit) throw new Refusal(fault('too-large', `a receipt has at most ${formatCount(limit)} ${unit}`))
}

/** Reads a receipt's file. It proves nothing until `checkReceipt` has passed it. Throws a Refusal. */
export function parseReceipt(content: Uint8Array | string): Receipt {
  const bytes = typeof content === 'string' ? utf8(content) : content
  checkSize(bytes.length, LIMITS.receiptBytes, 'bytes')
  const { brackets, values } = measureJson(decodeText(bytes))
  checkSize(Math.max(brackets, values), LIMITS.receiptValues, 'JSON values')
  let value: unknown
  try {
    value = parseSavedJson(bytes)
  } catch (error) {
    throw new Refusal(fault('malformed', messageOf(error)))
  }
  return readReceipt(value)
}
