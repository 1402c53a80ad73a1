import type { Address } from '../node/protocol/types'

/** The chain has switched branches. Hashes are hex, and lowest first. */
export interface Reorg {
  /** The index of the last block that stays. */
  forkIndex: number
  removed: string[]
  added: string[]
}

/** A record that someone has asked the network to mine. */
export interface MiningRequest {
  /** Of its transaction, in hex. */
  hash: string
  from: Address
  data: unknown
}

/** `peer` is the other node's id or, over TCP, its `host:port`. */
export type PeerChange = { type: 'connected'; peer: string } | { type: 'disconnected'; peer: string; reason: string }
