import type { Observable } from 'rxjs'
import type { Address, BlockRef, Hash } from '../../node/protocol/types'
import type { List, PeerAnswer, PoolTransaction, SubmitAnswer } from '../answers'
import type { Paging } from '../questions'

/** Where a node answers its replicas. */
export const GATEWAY_ROOT = '/api/node'

export interface NodeStatus {
  genesis: Hash
  tip: BlockRef
  peers: number
  pending: number
  /** Why it is not ready, as sentences. */
  problems: string[]
  faucet: boolean
}

export interface PoolNews {
  kind: 'pending' | 'dropped'
  transaction: PoolTransaction
}

/** What the node alone knows. Ids are in their canonical spelling. */
export interface NodeGateway {
  /** Emits when an answer that was given may have changed. */
  readonly changes$: Observable<unknown>
  readonly poolNews$: Observable<PoolNews>

  /** Null if the node cannot be reached. Every other call then throws an `unavailable` Problem. */
  standing(): Promise<NodeStatus | null>
  peers(paging: Paging): Promise<List<PeerAnswer>>
  pending(query: Paging & { address?: Address }): Promise<List<PoolTransaction>>
  /** A transfer that is pending or was dropped. */
  unconfirmed(hash: Hash): Promise<PoolTransaction | null>
  /** Counting the pool. */
  nextNonces(addresses: Address[]): Promise<number[]>
  /** At the node's tip, not counting the pool. */
  storedNonce(address: Address): Promise<number>
  rawBlock(hash: Hash): Promise<string | null>
  rawTransaction(hash: Hash): Promise<string | null>

  /** Throws a Refusal. `client` names who sent it, for the pool's limits. Routes call `submitTransfer`. */
  submit(transfer: unknown, client: string): Promise<SubmitAnswer>
  faucet(address: Address): Promise<Hash>
}
