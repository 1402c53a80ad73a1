import type { MessagePort } from 'node:worker_threads'
import { BehaviorSubject } from 'rxjs'
import { Explorer } from '../../../indexer/explorer/explorer'
import type { CallNode } from '../../../indexer/explorer/gateway/gateway'
import { IndexConnection, type IndexAccess } from '../../../indexer/index-connection'
import { Problem } from '../../../indexer/problem'
import type { Log } from '../../../node/support/log'
import { causeOf } from '../../../node/support/system-error'
import { openChannel, type Channel } from './channel'
import { MAIN_NOTICES, type MainCalls, type ReaderCalls, type ReaderSetup } from './messages'

type SharedCalls = Pick<ReaderCalls, 'setAccess' | 'setSite' | 'releaseIndex'>

/** What both reader threads have. */
export interface Reader {
  main: Channel<MainCalls>
  log: Log
  index: IndexConnection
  explorer: Explorer
}

/** An error can hold what cannot be copied to another thread, such as a socket. */
function copyable(fields: { err?: unknown }): object {
  const { err } = fields
  return err instanceof Error
    ? { ...fields, err: Object.assign(new Error(causeOf(err)), { stack: err.stack }) }
    : fields
}

/** Connects this thread to the main one, which can then make the calls in `ours`. */
export function openReader(port: MessagePort, setup: ReaderSetup, ours: object): Reader {
  const writeAs =
    (level: keyof Log): Log['error'] =>
    (fields, message) =>
      void main.log(level, copyable(fields), message)
  const log: Log = { debug: writeAs('debug'), info: writeAs('info'), warn: writeAs('warn'), error: writeAs('error') }

  const access$ = new BehaviorSubject<IndexAccess>({ epoch: 0, refusal: 'The index is not open yet.' })
  const reportDamage = (cause: string): void => void main.reportDamage(cause, access$.value.epoch)
  const index = new IndexConnection(setup.index, { access$, reportDamage })
  const sharedCalls: SharedCalls = {
    setAccess: (access) => access$.next(access),
    releaseIndex: () => index.release(),
    setSite(site) {
      explorer.site = site
      Atomics.add(setup.changes, 0, 1)
    },
  }
  const main = openChannel<MainCalls>(port, { ...ours, ...sharedCalls }, log, MAIN_NOTICES)
  const explorer: Explorer = new Explorer(index, main.callNode as CallNode, setup.poolSummary)
  return { main, log, index, explorer }
}

/** For `.catch` on a thread's start: the operator is told the cause, whatever it is. */
export function failToStart(error: unknown): never {
  throw new Problem('unavailable', causeOf(error))
}

export type OwnCalls<Calls extends ReaderCalls> = Omit<Calls, keyof SharedCalls>
