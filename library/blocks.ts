import { hashBlock } from '../node/protocol/hash'
import { hexId } from '../node/protocol/ids'
import { isRecord, producerOf, type Address, type Block } from '../node/protocol/types'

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

export function toChainBlock(raw: Block): ChainBlock {
  const { depth, timestamp = null, previousBlockHash, nonce = null } = raw.header
  return {
    index: depth,
    timestamp,
    hash: hexId(hashBlock(raw)),
    prev: previousBlockHash && hexId(previousBlockHash),
    nonce,
    minedBy: producerOf(raw),
    data: raw.transactions.filter(({ data }) => isRecord(data)).map(({ data }) => recordValue(data.payload)),
    raw,
  }
}
