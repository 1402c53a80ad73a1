// Follows some accounts through forks, restarts and restores of an explorer, and says when their movements are settled:
// final, or deep enough on a network without finality. `ncoin watch` and the ledger of deposits are both made of this.
import type { BlockAnswer, StatusAnswer, TransactionAnswer } from '../../indexer/answers'
import { parseHash, urlId } from '../../node/protocol/ids'
import { UserError } from '../../node/protocol/refusal'
import type { Address, BlockRef, Hash } from '../../node/protocol/types'
import { pause } from '../../node/support/pause'
import { quote } from '../../node/support/text'
import type { Client } from '../api/client'
import { ApiError, type BlockWithTransactions, type ChainEvent } from '../api/types'
import { settlingDoubt } from './explorer-doubts'

const SAVE_EVERY_MS = 1000
const LOOK_EVERY_MS = 1000

/** A cause to start over in a moment. */
export class Waiting extends Error {}

/** What is kept of the accounts, and what is done with it. */
export interface Book {
  /** For messages, such as "ledger", and "Crediting". */
  readonly words: { noun: string; settling: string }
  readonly addresses: readonly Address[]
  readonly network: Hash | undefined
  /** The last block that it has taken. Null starts after the genesis. */
  readonly last: BlockRef | null
  /** True ends the following. */
  readonly isDone?: boolean
  /** Called at each connection, once `last` is on the explorer's chain. */
  connect(status: StatusAnswer): Promise<void>
  /** May throw a better cause for which the explorer lacks `last`. */
  explainLack?(status: StatusAnswer): Promise<void>
  add(block: BlockRef, transactions: TransactionAnswer[]): void
  /** `removed` is lowest first. */
  rewind(fork: BlockRef, removed: Hash[], status: StatusAnswer): void | Promise<void>
  /** Whether `settle` would change anything. */
  isDue(depth: number, status: StatusAnswer): boolean
  settle(depth: number, status: StatusAnswer): void | Promise<void>
  save(): void
}

export interface FollowOptions {
  /** On a network without finality. */
  confirmations: number
  tell(message: string): void
}

export const eventIdOf = ({ depth, hash }: BlockRef): string => `${depth}.${urlId(hash)}`

export function blockOfEventId(id: string): { depth: number; hash: Hash | null } {
  const [depth, hash = ''] = id.split('.')
  return { depth: Number(depth), hash: parseHash(hash) }
}

export function nullIfNotFound(error: unknown): null {
  if (error instanceof ApiError && error.code === 'not-found') return null
  throw error
}

export function isTransient(error: unknown): error is ApiError {
  return error instanceof ApiError && ([0, 408, 410, 429].includes(error.status) || error.status >= 500)
}

/** The stream's events, and null for each quiet moment. It throws if the connection is lost. */
async function* eventsAndPauses(
  client: Client,
  { addresses, last }: Book,
): AsyncGenerator<ChainEvent<BlockWithTransactions> | null> {
  const stop = new AbortController()
  function onRetry(error: ApiError): never {
    throw error
  }
  const events = client.events({
    addresses,
    pending: false,
    after: 0,
    lastEventId: last && eventIdOf(last),
    onRetry,
    signal: stop.signal,
  })
  try {
    for (let next; ;) {
      next ??= events.next()
      const looked = new AbortController()
      const step = await Promise.race([next, pause(LOOK_EVERY_MS, looked.signal)]).finally(() => looked.abort())
      if (step) next = null
      yield step?.value ?? null
    }
  } finally {
    stop.abort()
  }
}

class Following {
  private lastCause: string | null = null

  constructor(
    private readonly client: Client,
    private readonly book: Book,
    private readonly options: FollowOptions,
  ) {}

  /** Says each cause of a delay once, and when it is over. */
  report(cause: string | null): void {
    if (cause !== this.lastCause) this.options.tell(cause ?? 'Going on')
    this.lastCause = cause
  }

  /** Each connection starts with the checks, since the explorer may have been restored or replaced meanwhile. */
  async run(): Promise<void> {
    const { book, client } = this
    const start = await this.status()
    if (book.last) await this.joinChain(start)
    await book.connect(start)
    let [finalDepth, backlogDepth, savedAt] = [-Infinity, start.index.depth, -Infinity]
    for await (const event of eventsAndPauses(client, book)) {
      if (event?.event === 'block' || event?.event === 'tip')
        book.add(
          { depth: event.data.depth, hash: event.data.hash },
          event.event === 'block' ? event.data.transactions : [],
        )
      if (event?.event === 'final') finalDepth = event.data.depth
      if (event?.event === 'reorg') {
        await book.rewind(blockOfEventId(event.id) as BlockRef, event.data.removed, start)
        // After a fork, the tip may be lower than it was.
        backlogDepth = 0
      }
      // A long backlog is not saved after every block.
      if (!book.last || (event && book.last.depth < backlogDepth && performance.now() - savedAt < SAVE_EVERY_MS))
        continue
      const depth = start.network.finality ? finalDepth : book.last.depth - this.options.confirmations + 1
      if (!event || book.isDue(depth, start)) await this.settle(depth, event === null)
      book.save()
      savedAt = performance.now()
      if (book.isDone) return
    }
  }

  private async settle(depth: number, isQuiet: boolean): Promise<void> {
    const [status, { book }] = [await this.status(), this]
    // An explorer that has fallen behind, as after a restore, keeps its stream open and silent.
    if (isQuiet && status.index.depth < book.last!.depth) await this.findLastBlock(status)
    const doubt = settlingDoubt(status)
    this.report(doubt && `${book.words.settling} nothing new: ${doubt}`)
    // A status at another tip says nothing about our branch. The events that lead to that tip bring us back here.
    const isOnOurBranch = status.network.finality || status.index.hash === book.last!.hash
    if (!doubt && isOnOurBranch && book.isDue(depth, status)) await book.settle(depth, status)
  }

  private async status(): Promise<StatusAnswer> {
    const [status, { network, words }] = [await this.client.status(), this.book]
    const { name, genesis } = status.network
    if (network === undefined || network === genesis) return status
    throw new UserError(
      `The ${words.noun} is of another network: its genesis is ${network}, and that of ${quote(name)} is ${genesis}`,
    )
  }

  /** Without that block, the explorer cannot tell what has happened since. */
  private async findLastBlock(status: StatusAnswer): Promise<BlockAnswer> {
    const { book } = this
    const [{ depth, hash }, { ready, index, node }, { noun }] = [book.last!, status, book.words]
    const block = await this.client.block(hash).catch(nullIfNotFound)
    if (block) return block
    await book.explainLack?.(status)
    if (ready && index.hash === node?.hash && index.depth >= depth)
      throw new UserError(
        `The explorer has never had the ${noun}'s block ${depth}, so it is of another network or branch. Use the explorer that the ${noun} came from, or start a new ${noun} and compare the two`,
      )
    const place = `the explorer is at block ${index.depth}, ${index.depth < depth ? 'behind' : 'and lacks the end of'} the ${noun} at block ${depth}`
    throw new Waiting(book.network ? place : `${place}, or the ${noun} is of another network`)
  }

  /** Takes the book back to its last block that is still canonical. */
  private async joinChain(status: StatusAnswer): Promise<void> {
    const removed: Hash[] = []
    let block = await this.findLastBlock(status)
    for (; !block.canonical; block = await this.client.block(block.previousBlockHash!)) removed.unshift(block.hash)
    if (removed.length > 0) await this.book.rewind({ depth: block.depth, hash: block.hash }, removed, status)
  }
}

/** Goes on until the book is done. It rejects only for what waiting cannot mend. */
export async function followAccounts(client: Client, book: Book, options: FollowOptions): Promise<void> {
  const following = new Following(client, book, options)
  for (;;) {
    try {
      return await following.run()
    } catch (error) {
      if (!(error instanceof Waiting) && !isTransient(error)) throw error
      following.report(`${error instanceof Waiting ? 'Waiting' : 'Reconnecting'}: ${error.message}`)
      await pause((isTransient(error) && error.retryAfterMs) || LOOK_EVERY_MS)
    }
  }
}
