// What peers say to each other, and the shape of each message.
import { CERTIFICATE, type Certificate } from '../../consensus/certificates/certificate'
import type { Tip } from '../../consensus/consensus'
import { ANYTHING, between, BOOLEAN, checkShape, LIST, listOf, OBJECT, optional, orNull } from '../../consensus/shape'
import { TEXT, WHOLE, type Field, type Shape } from '../../consensus/shape'
import { HASH } from '../../consensus/strict-fields'
import type { MerkleProof } from '../../protocol/merkle'
import type { Hash, Header, Transaction } from '../../protocol/types'

export const TRANSACTION = 0
export const BLOCK = 1

export interface Item {
  type: typeof TRANSACTION | typeof BLOCK
  hash: Hash
}

export const FEATURES = [
  'locators',
  'batches',
  'headers',
  'proofs',
  'pong',
  'clock',
  'pool',
  'certificates',
  'certified',
] as const
export type Feature = (typeof FEATURES)[number]

export interface Extensions {
  network: string
  /** Random for each run, so that a node can tell itself and a second connection to a peer. */
  id: string
  features: readonly string[]
  /** Of its software. Older nodes name none. */
  version?: string
  /** A light client has none. */
  tip?: Tip
}

export interface SignedHeader {
  header: Header
  signature?: string
}

export interface Proof extends MerkleProof {
  header: Header
  transaction: Transaction
}

export interface CertifiedBlock {
  certificates: Certificate[]
  /** The block that was asked for, and its path in the last certificate's `blocksRoot`. Null if that does not cover it. */
  block: { hash: Hash; path: Hash[] } | null
}

export interface BatchEnd {
  last: Hash | null
  more: boolean
}

function either<A, B>(one: Field<A>, other: Field<B>): Field<A | B> {
  return { test: (value) => one.test(value) || other.test(value), wants: `${one.wants} or ${other.wants}` }
}

/** It may have other fields too. */
function object<Value>(shape: Shape): Field<Value> {
  const fields = Object.entries(shape).map(([key, { wants }]) => `${key}: ${wants}`)
  return { test: (value) => !checkShape(value, 'it', shape, ANYTHING), wants: `{ ${fields.join('; ')} }` }
}

/** An object that stays in memory for a while. Its unknown fields are removed, since they could be megabytes. */
function kept<Value>(shape: Shape): Field<Value> {
  const { test, wants } = object(shape)
  function stripIfValid(value: Record<string, unknown>): boolean {
    if (!test(value)) return false
    for (const key in value) if (!Object.hasOwn(shape, key)) delete value[key]
    return true
  }
  return { test: stripIfValid, wants }
}

const ID: Field<Hash> = { test: (id) => TEXT.test(id) && /^.{1,128}$/su.test(id as string), wants: 'an id' }
const NUMBER: Field = { test: Number.isFinite, wants: 'a number' }
const PORT = between(0, 65_535, 'a port')
const ITEM = kept<Item>({ type: between(TRANSACTION, BLOCK, '0 or 1'), hash: ID })
const TIP = kept<Tip>({ hash: ID, depth: WHOLE, timestamp: optional(WHOLE), prevoted: optional(WHOLE) })
const LOCATOR = listOf(ID, 128)
// The network's rules judge the content of a header, a block or a transaction, and give the refusal code.
const TX = object<Transaction>({ data: object({ to: TEXT, amount: NUMBER, nonce: NUMBER }) })

/** The messages of the original NCoin. */
export const PLAIN_MESSAGES = {
  hello: object<{ port: number; extensions?: unknown }>({ port: PORT }),
  address: listOf(
    either(TEXT, object<{ url: string; port: number | string }>({ url: TEXT, port: either(PORT, TEXT) })),
  ),
  getblock: ID,
  inv: listOf(ITEM),
  getdata: ITEM,
  tx: TX,
  /** Inside the node it is JSON text, which is how the worker threads take it. */
  block: object<string>({ header: OBJECT, transactions: LIST }),
  ping: TEXT,
}

export const MESSAGES = {
  ...PLAIN_MESSAGES,
  tip: TIP,
  getbatch: LOCATOR,
  batch: kept<BatchEnd>({ last: orNull(ID), more: BOOLEAN }),
  notfound: ITEM,
  getheaders: LOCATOR,
  headers: listOf(object<SignedHeader>({ header: OBJECT, signature: optional(ID) })),
  getproof: ID,
  proof: orNull(
    object<Proof>({ header: OBJECT, transaction: TX, position: WHOLE, count: WHOLE, path: listOf(TEXT, 64) }),
  ),
  pong: TEXT,
  /** The sender's time, in milliseconds. */
  clock: WHOLE,
  getpool: TEXT,
  certificate: CERTIFICATE,
  /** A depth, as in the next. */
  getcertificate: WHOLE,
  getcertified: WHOLE,
  certified: orNull(
    object<CertifiedBlock>({ certificates: LIST, block: orNull(object({ hash: HASH, path: listOf(HASH, 64) })) }),
  ),
}

export type Data = { [Type in keyof typeof MESSAGES]: Required<(typeof MESSAGES)[Type]>['type'] }
export type Message = { [Type in keyof Data]: { type: Type; data: Data[Type] } }[keyof Data]

export const EXTENSIONS = kept({
  network: ID,
  id: ID,
  features: listOf(ID, 64),
  tip: optional(TIP),
  // An odd version is no reason to treat its peer as plain.
  version: optional(ANYTHING),
})
