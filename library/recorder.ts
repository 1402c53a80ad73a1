import { randomBytes } from 'node:crypto'
import { Mutex } from 'async-mutex'
import { filter, firstValueFrom, merge, ReplaySubject, timer } from 'rxjs'
import type { ChainChange } from '../node/chain/outcome'
import type { FullNode } from '../node/full-node'
import { utf8Length } from '../node/protocol/bytes'
import { hashTransaction } from '../node/protocol/hash'
import { addressOf, signTransfer } from '../node/protocol/keys'
import { LIMITS } from '../node/protocol/limits'
import { fault, Refusal, UserError } from '../node/protocol/refusal'
import { formatCount, messageOf } from '../node/support/text'
import type { Address, Block, Hash, Transfer } from '../node/protocol/types'
import { recordValue } from './blocks'

const RETRY_MS = 1000

/** The block that took a record, or why none did. It is dead if another transfer has its nonce for good. */
type Outcome = { block: Block } | { cause: string; isDead: boolean }

const DEAD: Outcome = { cause: 'another transfer took its nonce', isDead: true }

interface Awaited {
  record: Transfer
  resolve: (outcome: Outcome) => void
  /** Under finality, once another transfer has taken its nonce. The chain up to `usedBy` holds that transfer. */
  contest?: { usedBy: number | null }
}

function toJson(value: unknown): string {
  let json: string | undefined
  try {
    json = JSON.stringify(value)
  } catch (error) {
    throw new Refusal(fault('malformed', `the value has no JSON: ${messageOf(error).split('\n')[0]}`))
  }
  if (json === undefined) throw new Refusal(fault('malformed', `a value of type ${typeof value} has no JSON`))
  return json
}

/** The payloads that a block shows as this value: its JSON and, as other tools store it, a text itself. */
export function payloadsOf(value: unknown): string[] {
  return typeof value === 'string' && recordValue(value) === value ? [toJson(value), value] : [toJson(value)]
}

function toPayload(value: unknown): string {
  const json = toJson(value)
  const [size, limit] = [utf8Length(json), LIMITS.payloadBytes]
  if (size <= limit) return json
  const detail = `the value's JSON has ${formatCount(size)} bytes, and the payload limit is ${formatCount(limit)}`
  throw new Refusal(fault('malformed', detail))
}

/** Signs values as records, and follows each until a block holds it. */
export class Recorder {
  readonly address: Address
  private readonly nonces = new Mutex()
  private readonly awaited = new Map<Hash, Awaited>()
  private readonly closed = new ReplaySubject<void>(1)
  private isClosed = false

  constructor(
    private readonly node: FullNode,
    private readonly key: Uint8Array,
  ) {
    this.address = addressOf(key)
    node.chain.changes$.subscribe((change) => {
      this.findIn(change.added)
      for (const awaited of this.awaited.values()) this.followContest(awaited, change)
    })
    node.pool.events$.subscribe((event) => {
      if (event.kind !== 'dropped') return
      const { hash, reason } = event.entry
      const awaited = this.awaited.get(hash)
      if (!awaited) return
      // Where nonces can go back, a peer that holds the record may still have it mined.
      if (this.isNonceUsed(awaited) && !node.rules.capabilities.allowsReplay) this.loseNonce(awaited)
      else awaited.resolve({ cause: reason, isDead: false })
    })
  }

  async record(value: unknown): Promise<Block> {
    const payload = toPayload(value)
    for (;;) {
      const [pending] = await this.nonces.runExclusive(() => this.submit(payload))
      const outcome = await pending
      if ('block' in outcome) return outcome.block
      // Another node with the same key took the nonce, so this copy can never be mined and a new one is safe.
      if (!outcome.isDead) throw new UserError(`The record was not mined: ${outcome.cause}`)
    }
  }

  async close(): Promise<void> {
    this.isClosed = true
    this.closed.next()
    await this.nonces.runExclusive(() => {})
    for (const { resolve } of this.awaited.values()) resolve({ cause: 'the node was closed', isDead: false })
  }

  /** Resolves once the pool has the record. The outcome is wrapped in a list, or `await` would wait for it too. */
  private async submit(payload: string): Promise<[Promise<Outcome>]> {
    const { pool, rules } = this.node
    for (;;) {
      if (this.isClosed) throw new UserError('The record was not mined: the node was closed')
      await pool.catchUp()
      const nonce = pool.nextNonce(this.address)
      const record = signTransfer(
        { to: this.address, amount: 0, nonce, payload, network: rules.transferNetwork },
        this.key,
        randomBytes(32),
      )
      const hash = hashTransaction(record)
      const outcome = new Promise<Outcome>((resolve) => this.awaited.set(hash, { record, resolve })).finally(() =>
        this.awaited.delete(hash),
      )
      try {
        await pool.submit(record)
        return [outcome]
      } catch (error) {
        this.awaited.delete(hash)
        const code = error instanceof Refusal ? error.code : null
        if (code === 'pool-full') await this.waitForRoom()
        else if (code !== 'bad-nonce') throw error
      }
    }
  }

  private async waitForRoom(): Promise<void> {
    const left$ = this.node.pool.events$.pipe(filter(({ kind }) => kind !== 'added'))
    await firstValueFrom(merge(left$, this.closed, timer(RETRY_MS)))
  }

  private findIn(added: Hash[]): void {
    for (const blockHash of this.awaited.size > 0 ? added : []) {
      const block = this.node.store.block(blockHash)
      for (const transaction of block.transactions) {
        const awaited = transaction.data.from === this.address && this.awaited.get(hashTransaction(transaction))
        if (!awaited) continue
        // An equal record from another node with this key has our hash, but not our signature.
        const isOurs = transaction.signature === awaited.record.signature || this.node.rules.capabilities.allowsReplay
        if (isOurs) awaited.resolve({ block })
        else this.loseNonce(awaited)
      }
    }
  }

  private isNonceUsed({ record }: Awaited): boolean {
    return record.data.nonce <= (this.node.store.account(this.address)?.nonce ?? 0)
  }

  /** Until the rival is final, a fork can still mine this record, and a new copy would then store the value twice. */
  private loseNonce(awaited: Awaited): void {
    if (this.node.chain.finality.block) awaited.contest ??= { usedBy: null }
    else awaited.resolve(DEAD)
  }

  private followContest(awaited: Awaited, { fork, tip }: ChainChange): void {
    const { contest } = awaited
    if (!contest) return
    if (contest.usedBy === null || contest.usedBy > fork.depth)
      contest.usedBy = this.isNonceUsed(awaited) ? tip.depth : null
    if (contest.usedBy === null) void this.offerAgain(awaited)
    else if (contest.usedBy <= this.node.chain.finality.block!.depth) awaited.resolve(DEAD)
  }

  /** A fork has opened the nonce again. The pool refuses the record while it holds the rival, so each block retries. */
  private async offerAgain({ record, resolve }: Awaited): Promise<void> {
    try {
      await this.nonces.runExclusive(async () => {
        if (this.isClosed) return
        await this.node.pool.catchUp()
        await this.node.pool.submit(record)
      })
    } catch (error) {
      if (!(error instanceof Refusal)) resolve({ cause: messageOf(error), isDead: false })
    }
  }
}
