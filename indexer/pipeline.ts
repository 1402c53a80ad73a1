// How the index follows the node: stream, batch, write, commit. indexer.ts retries it after a failure.
import { concatMap, debounce, defer, EMPTY, expand, filter, NEVER, of, switchMap, timer, type Observable } from 'rxjs'
import type { ChainStream } from '../node/stream/chain-stream'
import { Demand } from '../node/stream/demand'
import type { Position } from '../node/stream/events'
import { concatMapBatches } from '../node/support/batches'
import type { WorkerCalls } from './writer/index-worker'
import type { Progress, Written } from './writer/index-writer'

/** The stream reads this much while the batch before it is being written. */
const BATCH_BYTES = 1024 * 1024
/**
 * A longer transaction writes each page of the indexes less often, but keeps readers waiting for its blocks.
 * A tool, such as `import`, serves no readers.
 */
export const TRANSACTION_MS = { serving: 3000, tool: 10_000 }
/** A batch of this many blocks means that the node is catching up, so more should follow within `LINGER_MS`. */
const BULK_BLOCKS = 8
const LINGER_MS = 200

/** Emits when the open transaction should be committed, unless another batch is written first. */
function commitTime({ blocks, isSynced, isFirst, transactionMs }: Written, longestMs: number): Observable<unknown> {
  // A new index commits at once, so that there is something to serve.
  if (isFirst || transactionMs > longestMs) return of(0)
  if (!isSynced) return NEVER
  return blocks < BULK_BLOCKS ? of(0) : timer(LINGER_MS)
}

/** Emits a commit, and then each step that the payload index takes to reach it. */
function withSearchSteps(committed: Progress, writer: WorkerCalls): Observable<Progress> {
  const step = (): Observable<Progress> => defer(() => writer.followSearch()).pipe(filter((next) => next !== null))
  return of(committed).pipe(expand(({ unsearched }) => (unsearched > 0 ? step() : EMPTY)))
}

/** Mirrors the chain into the index from a position on, and emits after each commit. */
export function mirrorChain(
  stream: ChainStream,
  from: Position,
  writer: WorkerCalls,
  transactionMs: number,
): Observable<Progress> {
  const demand = new Demand(BATCH_BYTES)
  return stream.from(from, demand).pipe(
    concatMapBatches((events) => {
      const written = writer.write(events)
      demand.release(events)
      return written
    }),
    debounce((written) => commitTime(written, transactionMs)),
    concatMap(() => writer.commit()),
    filter((progress) => progress !== null),
    switchMap((progress) => withSearchSteps(progress, writer)),
  )
}
