import { setImmediate } from 'node:timers/promises'
import type { Database, Session } from './database'

type Reader = (session: Session) => Promise<unknown>

/**
 * Lets the reads that are asked for in one turn of the event loop share a transaction, whose start costs more than
 * a read by key. It starts after each of them was asked for, so none sees an older state than it would alone.
 */
export function shareReads(read: Database['read']): Database['read'] {
  let waiting: { readers: Reader[]; ended: Promise<unknown> } | null = null

  function gather(): NonNullable<typeof waiting> {
    const readers: Reader[] = []
    const ended = setImmediate().then(() => {
      waiting = null
      return read((session) => {
        const shared: Session = { ...session, isShared: true }
        return Promise.all(readers.map((reader) => reader(shared)))
      })
    })
    return { readers, ended }
  }

  return (use) =>
    new Promise((resolve, reject) => {
      waiting ??= gather()
      waiting.readers.push((session) => use(session).then(resolve, reject))
      waiting.ended.catch(reject)
    })
}
