import { EventEmitter, once } from 'node:events'
import type { Inspection } from '../consensus/inspect'
import { totalLength, type Inspector } from './inspector'

/** How much JSON may be read ahead of the writer. */
const AHEAD_CHARACTERS = 2 * 1024 * 1024

interface Job {
  size: number
  result: Promise<Inspection[]>
  done: boolean
}

/**
 * Inspects groups of blocks ahead of whoever consumes them, in order. Each step yields all that is ready, so a
 * writer that falls behind gets larger batches. If the source fails, what came before is yielded first.
 */
export async function* inspectAhead(
  inspector: Pick<Inspector, 'inspect'>,
  groups: AsyncIterable<string[]>,
): AsyncGenerator<Inspection[]> {
  const jobs: Job[] = []
  const signal = new EventEmitter()
  let ahead = 0
  let open = true

  const read = async (): Promise<void> => {
    for await (const texts of groups) {
      if (!open) return
      const job: Job = { size: totalLength(texts), result: inspector.inspect(texts), done: false }
      // A failure is thrown when the job's turn comes.
      job.result.then(() => (job.done = true)).catch(() => {})
      jobs.push(job)
      ahead += job.size
      signal.emit('job')
      while (open && ahead > AHEAD_CHARACTERS) await once(signal, 'room')
    }
  }
  const reading = read().finally(() => {
    open = false
    signal.emit('job')
  })
  reading.catch(() => {})

  try {
    while (open || jobs.length > 0) {
      if (jobs.length === 0) {
        await once(signal, 'job')
        continue
      }
      await jobs[0]!.result
      const ready = jobs.splice(0, 1)
      while (jobs[0]?.done) ready.push(jobs.shift()!)
      for (const job of ready) ahead -= job.size
      signal.emit('room')
      yield (await Promise.all(ready.map((job) => job.result))).flat()
    }
    await reading
  } finally {
    open = false
    signal.emit('room')
  }
}
