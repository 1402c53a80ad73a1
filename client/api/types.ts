// What a caller of Client gives and gets, besides the API's own answers. None of it needs the DOM's types or Node's.
import type { BlockAnswer, PoolTransaction, ReorgAnswer, TransactionAnswer, WarningAnswer } from '../../indexer/answers'
import { UserError } from '../../node/protocol/refusal'
import type { BlockRef, Hash } from '../../node/protocol/types'
import type { StopSignal } from '../../node/support/pause'
import { escapeInvisible } from '../../node/support/text'

/** The server's problem+json, or `unreachable` with status 0 if there was no answer. */
export class ApiError extends UserError {
  override name = 'ApiError'
  /** How long the server asks the client to wait. */
  retryAfterMs?: number
  /** For `unexpected`: the JSON that came in place of the answer to what was asked. */
  declare answer?: unknown

  constructor(
    readonly status: number,
    readonly code: string,
    readonly detail: string,
    /** For `bad-nonce`: the other transfer that holds the nonce. */
    readonly conflictsWith?: Hash,
  ) {
    super(escapeInvisible(`${code}: ${detail}`))
  }
}

export interface ClientOptions {
  /** For a whole request. A download may take longer, as long as it is not silent for this long. */
  timeoutMs?: number
  headers?: Record<string, string>
}

/** A file that is requested when it is read: as bytes, which `writeFile` takes, or whole. One that is cut off throws. */
export interface Download extends AsyncIterable<Uint8Array> {
  /** Without the byte order mark. */
  text(): Promise<string>
}

export interface EventOptions {
  /** Only what names one of these, in any spelling and any number. Each `block` then has those `transactions`. */
  addresses?: readonly string[]
  /** Every `block` has all its `transactions`. `addresses` then filters the pool alone. */
  transactions?: 'all'
  /** False leaves out `pending` and `dropped`. */
  pending?: boolean
  /** Starts after this depth or block hash, and not now. */
  after?: string | number
  /** The `id` of the last event that an earlier run dealt with. It wins over `after`, unless it is empty. */
  lastEventId?: string | null
  /** Ends the iteration, without an error. */
  signal?: StopSignal
  /** Hears why the stream was lost or could not be opened, before each new attempt. */
  onRetry?: (cause: ApiError) => void
}

export interface BlockWithTransactions extends BlockAnswer {
  transactions: TransactionAnswer[]
}

/** `id` names the last block that the stream has told of. Save it with what the event changed. */
export type ChainEvent<Block = BlockAnswer> = { id: string } & (
  | { event: 'block'; data: Block }
  | { event: 'reorg'; data: ReorgAnswer }
  | { event: 'tip' | 'final'; data: BlockRef }
  | { event: 'pending' | 'dropped'; data: PoolTransaction }
  | { event: 'warnings'; data: WarningAnswer[] }
)
