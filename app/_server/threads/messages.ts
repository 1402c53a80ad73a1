// What the main thread and a reader thread say to each other.
import type { MessagePort } from 'node:worker_threads'
import type { IndexLocation } from '../../../indexer/database/database'
import type { CallInput, CallName } from '../../../indexer/explorer/gateway/calls'
import type { PoolUpdate } from '../../../indexer/explorer/gateway/gateway'
import type { IndexAccess } from '../../../indexer/index-connection'
import type { Site } from '../../../indexer/site'
import type { Hash } from '../../../node/protocol/types'
import type { Warning } from '../../../node/protocol/warnings'
import type { Log } from '../../../node/support/log'
import type { HttpSettings } from '../listener/listener'

export type ReaderRole = 'api' | 'pages'

export interface ReaderSetup {
  index: IndexLocation
  /** One number in shared memory, which rises whenever an answer may have changed. No message can come late for it. */
  changes: Int32Array
  poolSummary?: SharedArrayBuffer
  rateLimit?: number
}

export interface MainCalls {
  callNode(name: CallName, input: CallInput<CallName>): Promise<unknown>
  /** In Prometheus's text format. */
  processMetrics(): Promise<string>
  reportDamage(cause: string, epoch: number): void
  log(level: keyof Log, fields: object, message: string): void
}

export const MAIN_NOTICES: (keyof MainCalls)[] = ['reportDamage', 'log']

/** What every reader thread takes. */
export interface ReaderCalls {
  setAccess(access: IndexAccess): void
  setSite(site: Site): void
  /** Resolves once the thread has let go of the index's files. */
  releaseIndex(): Promise<void>
  /** Gives it its end of the channel between the two reader threads. */
  connect(port: MessagePort): void
  /** Finishes the requests in flight. */
  close(): Promise<void>
}

export interface ApiCalls extends ReaderCalls {
  listen(settings: HttpSettings): Promise<{ url: string; port: number }>
  /** The depth of a transaction's block, if it has one. */
  locate(hash: Hash): Promise<number | null>
  committed(): void
  poolChanged(updates: PoolUpdate[]): void
  warningsChanged(warnings: Warning[]): void
}

export interface PagesCalls extends ReaderCalls {
  start(): Promise<void>
}
