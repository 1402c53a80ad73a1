import type { Observable } from 'rxjs'
import type { Warning } from '../../../node/protocol/warnings'
import type { PoolTransaction } from '../../answers'
import type { CallInput, CallName, CallResult } from './calls'

/** Throws an `unavailable` Problem if the node cannot be reached. */
export type CallNode = <Name extends CallName>(name: Name, input: CallInput<Name>) => Promise<CallResult<Name>>

export interface PoolUpdate {
  kind: 'pending' | 'dropped'
  transaction: PoolTransaction
}

/** The way to what the node alone knows, whether it runs in this process or in another. */
export interface NodeGateway {
  readonly call: CallNode
  /** The memory of a PoolSummary, if the node is in this process. */
  readonly poolSummary?: SharedArrayBuffer
  /** Emits when an answer that was given may have changed. After a write, that is before the call returns. */
  readonly changes$: Observable<unknown>
  readonly poolUpdates$: Observable<PoolUpdate>
  /** Emits the whole list when a warning comes or goes. */
  readonly warnings$: Observable<Warning[]>
}
