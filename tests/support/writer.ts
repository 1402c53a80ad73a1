// Stands in for indexer/writer/writer-thread.ts: see the alias in vitest.config.js.
import { expect } from 'vitest'
import { WriterThread as OnItsThread } from '../../indexer/writer/writer-thread'
import { WriterThread as OnThisThread } from '../soak/writer-in-thread'
import { sized } from './size'

/** These test the clients of a server, and start hundreds of servers. The thread would be most of each start. */
const OF_CLIENTS = /\/tests\/(app|browser|examples|library|payments|receipts)\/[^/]+$/

/** Both run the product's writer. The soak always gives it its thread. */
export function WriterThread(...[setup, filled]: ConstructorParameters<typeof OnItsThread>) {
  const savesThread = sized(OF_CLIENTS.test(expect.getState().testPath!) && setup.location.kind === 'sqlite', false)
  return savesThread ? new OnThisThread(setup) : new OnItsThread(setup, filled)
}
