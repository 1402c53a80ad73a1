import { hashBlock, hashTransaction } from '../node/protocol/hash'
import { hexId } from '../node/protocol/ids'
import { isRecord, producerOf, type Address, type Block, type Transaction } from '../node/protocol/types'

export interface ChainRecord {
  /** Of its transaction, in hex. */
  hash: string
  /** The address of the key that signed it. */
  author: Address
  data: unknown
}

export interface FoundRecord extends ChainRecord {
  /** The canonical block that holds it. */
  block: ChainBlock
}

/** A block as the library shows it. Hashes are hex, so that the zeros of the work show. */
export interface ChainBlock {
  /** Its depth. Genesis is 0. */
  index: number
  /** Milliseconds since 1970. Null under classic rules. */
  timestamp: number | null
  hash: string
  prev: string | null
  /** Null without proof of work. */
  nonce: number | null
  /** Null for genesis. */
  minedBy: Address | null
  /** The values of its records, in order. */
  data: unknown[]
  /** The same records, with hash and author. */
  records: ChainRecord[]
  /** The block as it was signed. */
  raw: Block
}

/** `process` stores JSON. Other tools store any text, which is given as it is. */
export function recordValue(payload: string): unknown {
  try {
    return JSON.parse(payload)
  } catch {
    return payload
  }
}

export function toChainRecord(record: Transaction): ChainRecord {
  return { hash: hexId(hashTransaction(record)), author: record.data.to, data: recordValue(record.data.payload) }
}

export function toChainBlock(raw: Block): ChainBlock {
  const records = raw.transactions.filter(({ data }) => isRecord(data)).map(toChainRecord)
  const { depth, timestamp = null, previousBlockHash, nonce = null } = raw.header
  return {
    index: depth,
    timestamp,
    hash: hexId(hashBlock(raw)),
    prev: previousBlockHash && hexId(previousBlockHash),
    nonce,
    minedBy: producerOf(raw),
    data: records.map(({ data }) => data),
    records,
    raw,
  }
}
