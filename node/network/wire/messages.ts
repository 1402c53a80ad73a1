// What peers say to each other, and the JSON Schema of each message.
import type { Tip } from '../../consensus/consensus'
import type { MerkleProof } from '../../protocol/merkle'
import type { Hash, Header, Transaction } from '../../protocol/types'

export const TRANSACTION = 0
export const BLOCK = 1

export interface Item {
  type: typeof TRANSACTION | typeof BLOCK
  hash: Hash
}

export const FEATURES = ['locators', 'batches', 'headers', 'proofs', 'pong', 'clock', 'pool'] as const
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

export interface BatchEnd {
  last: Hash | null
  more: boolean
}

interface PlainData {
  hello: { port: number; extensions?: unknown }
  address: (string | { url: string; port: number | string })[]
  getblock: Hash
  inv: Item[]
  getdata: Item
  tx: Transaction
  /** As JSON, which is how the worker threads take it. */
  block: string
  ping: string
}

interface ExtensionData {
  tip: Tip
  getbatch: Hash[]
  batch: BatchEnd
  notfound: Item
  getheaders: Hash[]
  headers: SignedHeader[]
  getproof: Hash
  proof: Proof | null
  pong: string
  /** The sender's time, in milliseconds. */
  clock: number
  getpool: string
}

export type Data = PlainData & ExtensionData
export type Message = { [Type in keyof Data]: { type: Type; data: Data[Type] } }[keyof Data]

const text = { type: 'string' }
const id = { type: 'string', minLength: 1, maxLength: 128 }
const number = { type: 'number' }
const whole = { type: 'integer', minimum: 0, maximum: Number.MAX_SAFE_INTEGER }
const port = { type: 'integer', minimum: 0, maximum: 65_535 }
const list = (items: object, maxItems?: number): object => ({ type: 'array', items, ...(maxItems && { maxItems }) })
const object = (required: object, optional: object = {}): object => ({
  type: 'object',
  properties: { ...required, ...optional },
  required: Object.keys(required),
})
/** Its unknown fields are removed, since it is kept for a while and they could be megabytes. */
const kept = (schema: object): object => ({ ...schema, additionalProperties: false })

const item = kept(object({ type: { enum: [TRANSACTION, BLOCK] }, hash: id }))
const tip = kept(object({ hash: id, depth: whole }, { timestamp: whole, prevoted: whole }))
const locator = list(id, 128)
// The network's rules judge the content of a header, a block or a transaction, and give the refusal code.
const header = object({})
const transaction = object({ data: object({ to: text, amount: number, nonce: number }) })

export const PLAIN_SCHEMAS: Record<keyof PlainData, object> = {
  hello: object({ port }),
  address: list({ anyOf: [text, object({ url: text, port: { anyOf: [port, text] } })] }),
  getblock: id,
  inv: list(item),
  getdata: item,
  tx: transaction,
  block: object({ header, transactions: { type: 'array' } }),
  ping: text,
}

export const EXTENSION_SCHEMAS: Record<keyof ExtensionData, object> = {
  tip,
  getbatch: locator,
  batch: kept(object({ last: { ...id, nullable: true }, more: { type: 'boolean' } })),
  notfound: item,
  getheaders: locator,
  headers: list(object({ header }, { signature: id })),
  getproof: id,
  proof: { ...object({ header, transaction, position: whole, count: whole, path: list(text, 64) }), nullable: true },
  pong: text,
  clock: whole,
  getpool: text,
}

// A version of any shape passes, since an odd one is no reason to treat its peer as plain.
export const EXTENSIONS_SCHEMA = kept(object({ network: id, id, features: list(id, 64) }, { tip, version: {} }))
