// The receipt as it is stored. People keep these files for years, so a version's meaning never changes.
import { hashBlock, hashTransaction } from '../../protocol/hash'
import type { Certificate } from '../../consensus/certificates/certificate'
import { checkFormat, parseEvidence } from '../evidence-file'
import { HASH } from '../strict-fields'
import { refuseIf, type Fault } from '../../protocol/refusal'
import type { Address, Hash, Header, Transaction } from '../../protocol/types'
import { BOOLEAN, LIST, listOf, OBJECT, TEXT, WHOLE, type Field, type Shape } from '../shape'
import { checkEach, checkShape, exactly, isObject, optional, orNull } from '../shape'

export const RECEIPT_FORMAT = 'ncoin-receipt'
/** The newest that this version reads. */
export const RECEIPT_VERSION = 2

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
  /** Of the receipt's last header, or of its last certificate's block. */
  lastHash: Hash
  /** Whether it shows the block to be final. Null on a network without finality. */
  final: boolean | null
}

interface ReceiptBase {
  format: typeof RECEIPT_FORMAT
  /** The genesis hash. Under classic rules, a hash of that and the authorities. */
  network: string
  summary: ReceiptSummary
  /** As it was signed. */
  transaction: Transaction
  /** From the transaction up to its block's root. */
  path: PathStep[]
}

/** It rests on headers. */
export interface HeaderReceipt extends ReceiptBase {
  version: 1
  /** Its block's header, and then those that build on it. None for a starting balance. */
  headers: ReceiptHeader[]
  /** Each change of membership before the last header, oldest first. Only files that 0.3.1 issued have any. */
  changes: { votes: ReceiptHeader[] }[]
}

/** It rests on certificates. */
export interface CertifiedReceipt extends ReceiptBase {
  version: 2
  header: Header
  /** The roots outside the block's leaf in `blocksRoot`, from left to right. */
  blockPath: Hash[]
  certificates: Certificate[]
}

export type Receipt = HeaderReceipt | CertifiedReceipt

export function summarize(
  transaction: Transaction,
  header: Header,
  { networkName, lastHash, final }: Pick<ReceiptSummary, 'networkName' | 'lastHash' | 'final'>,
): ReceiptSummary {
  const { from = null, to, amount, payload } = transaction.data
  const { timestamp = null, depth } = header
  const [hash, blockHash] = [hashTransaction(transaction), hashBlock({ header })]
  return { networkName, hash, from, to, amount, payload, timestamp, depth, blockHash, lastHash, final }
}

const BASE: Shape = { format: exactly(RECEIPT_FORMAT), network: HASH, summary: OBJECT, transaction: OBJECT, path: LIST }
const WITH_HEADERS: Shape = { ...BASE, version: exactly(1), headers: LIST, changes: LIST }
const CERTIFIED: Shape = { ...BASE, version: exactly(2), header: OBJECT, blockPath: listOf(HASH), certificates: LIST }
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

/** Checks the shape, as far as that is the same on every network. Throws a Refusal. */
export function readReceipt(value: unknown): Receipt {
  const receipt = value as Receipt
  refuseIf(
    checkFormat(value, 'receipt', RECEIPT_VERSION) ??
      checkShape(value, 'the receipt', receipt.version === 2 ? CERTIFIED : WITH_HEADERS) ??
      checkShape(receipt.summary, 'the summary', SUMMARY) ??
      checkShape(receipt.transaction, 'the transaction', { data: OBJECT, signature: optional(TEXT) }) ??
      checkList(receipt.path, 'path', checkStep),
  )
  if (receipt.version === 1)
    refuseIf(checkHeaders(receipt.headers, 'headers') ?? checkList(receipt.changes, 'changes', checkChange))
  return receipt
}

/** Reads a receipt's file. It proves nothing until `checkReceipt` has passed it. Throws a Refusal. */
export function parseReceipt(content: Uint8Array | string): Receipt {
  return readReceipt(parseEvidence('receipt', content))
}
