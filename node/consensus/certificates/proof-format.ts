// The proof of an account as it is stored. People keep these files for years, so a version's meaning never changes.
import { fault, refuseIf, type Fault } from '../../protocol/refusal'
import { COINBASE, TRANSFER, type Address, type Hash, type TransactionData } from '../../protocol/types'
import { checkFormat, parseEvidence } from '../evidence-file'
import {
  between,
  checkEach,
  checkShape,
  exactly,
  isObject,
  LIST,
  listOf,
  OBJECT,
  optional,
  orNull,
  WHOLE,
  type Shape,
} from '../shape'
import { ADDRESS_SPELLING, HASH, PAYLOAD } from '../strict-fields'
import type { Certificate } from './certificate'
import type { AccountLeaf, Entry } from './hashes'

export const PROOF_FORMAT = 'ncoin-proof'
export const PROOF_VERSION = 1

/** Milliseconds. `since` is included and `until` left out. A null `until` means no end. */
export interface Period {
  since: number
  until: number | null
}

/** It has the transaction's `data` if it lies in the period, and otherwise its `hash`. */
export type ProofEntry = Entry & ({ data: TransactionData } | { hash: Hash })

export interface AccountProof extends Period {
  format: typeof PROOF_FORMAT
  version: typeof PROOF_VERSION
  certificates: Certificate[]
  address: Address
  /** Of the account's entries at the last certificate. */
  count: number
  /** The index of the first of `entries`. */
  first: number
  entries: ProofEntry[]
  /** The roots of the rest of its history, from left to right. */
  outside: Hash[]
  /** The siblings in the sparse tree, from the root down. */
  path: Hash[]
  /** The account whose leaf stands where this one's would. */
  other: AccountLeaf | null
}

export function isInPeriod({ since, until }: Period, timestamp: number): boolean {
  return timestamp >= since && timestamp < (until ?? Infinity)
}

const KEY_BITS = 256
const PROOF: Shape = {
  format: exactly(PROOF_FORMAT),
  version: exactly(PROOF_VERSION),
  certificates: LIST,
  address: ADDRESS_SPELLING,
  since: WHOLE,
  until: orNull(WHOLE),
  count: WHOLE,
  first: WHOLE,
  entries: LIST,
  outside: listOf(HASH),
  path: listOf(HASH, KEY_BITS),
  other: orNull(OBJECT),
}
const ENTRY: Shape = { depth: WHOLE, timestamp: WHOLE, balance: WHOLE, nonce: WHOLE }
const DATA: Shape = {
  from: optional(ADDRESS_SPELLING),
  to: ADDRESS_SPELLING,
  type: between(COINBASE, TRANSFER, '0 or 1'),
  amount: WHOLE,
  payload: PAYLOAD,
  nonce: WHOLE,
  network: optional(HASH),
}

function checkEntry(entry: unknown, what: string): Fault | null {
  if (!isObject(entry) || !('data' in entry)) return checkShape(entry, what, { ...ENTRY, hash: HASH })
  return checkShape(entry, what, { ...ENTRY, data: OBJECT }) ?? checkShape(entry.data, `the data of ${what}`, DATA)
}

/** Checks the shape of all but the certificates. Throws a Refusal. */
export function readProof(value: unknown): AccountProof {
  const proof = value as AccountProof
  refuseIf(
    checkFormat(value, 'proof', PROOF_VERSION) ??
      checkShape(value, 'the proof', PROOF) ??
      (proof.other && checkShape(proof.other, '"other"', { key: HASH, count: WHOLE, root: HASH })) ??
      checkEach(proof.entries, checkEntry, (at) => `entries[${at}]`) ??
      (proof.since > (proof.until ?? Infinity) ? fault('malformed', '"until" is before "since"') : null),
  )
  return proof
}

/** Reads a proof's file. It proves nothing until `checkProof` has passed it. Throws a Refusal. */
export function parseProof(content: Uint8Array | string): AccountProof {
  return readProof(parseEvidence('proof', content))
}
