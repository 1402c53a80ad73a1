import { Worker, type MessagePort } from 'node:worker_threads'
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

export const launchWorker: Launch = (role, setup) => {
  const worker = new Worker(workerPath(`${role}-worker`), { workerData: setup })
  let failure: string | undefined
  worker.on('error', (error) => (failure = (error instanceof Error && error.stack) || messageOf(error)))
  return {
    port: worker,
    ended: new Promise((resolve) => worker.once('exit', (status) => resolve(failure ?? `it exited with ${status}`))),
    terminate: () => worker.terminate(),
  }
}
