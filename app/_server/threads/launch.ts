import type { MessagePort, Worker } from 'node:worker_threads'
import { GatedWorker } from '../../../node/support/native-gate'
import { messageOf } from '../../../node/support/text'
import { workerPath } from '../../../node/support/package-root'
import type { ReaderRole, ReaderSetup } from './messages'

export interface Thread {
  port: Worker | MessagePort
  /** Resolves with the cause, once it has ended for any reason. */
  ended: Promise<string>
  terminate(): Promise<unknown>
}

/** Tests that start many servers have one that runs the reader on their own thread. */
export type Launch = (role: ReaderRole, setup: ReaderSetup) => Thread

/** The thread loads its code at once. It keeps the process alive only from when it gets its setup. */
function load(role: ReaderRole): (setup: ReaderSetup) => Thread {
  const worker = new GatedWorker(workerPath(`${role}-worker`))
  let failure: string | undefined
  worker.on('error', (error) => (failure = (error instanceof Error && error.stack) || messageOf(error)))
  const ended = new Promise<string>((resolve) =>
    worker.once('exit', (status) => resolve(failure ?? `it exited with ${status}`)),
  )
  worker.unref()
  return (setup) => {
    worker.ref()
    worker.postMessage(setup)
    return { port: worker, ended, terminate: () => worker.terminate() }
  }
}

export const launchWorker: Launch = (role, setup) => load(role)(setup)

/** Loads the first two threads while the store and the index open, which leave the other cores idle. */
export function launchEarly(): Launch {
  const loaded = new Map((['api', 'pages'] as const).map((role) => [role, load(role)]))
  return (role, setup) => {
    const start = loaded.get(role) ?? load(role)
    loaded.delete(role)
    return start(setup)
  }
}
