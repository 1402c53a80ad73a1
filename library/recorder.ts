import { randomBytes } from 'node:crypto'
import { Mutex } from 'async-mutex'
import { filter, firstValueFrom, merge, ReplaySubject, timer } from 'rxjs'
import type { FullNode } from '../node/full-node'
import { utf8Length } from '../node/protocol/bytes'
import { hashTransaction } from '../node/protocol/hash'
import { addressOf, signTransfer } from '../node/protocol/keys'
import { LIMITS } from '../node/protocol/limits'
import { fault, Refusal, UserError } from '../node/protocol/refusal'
import { formatCount, messageOf } from '../node/protocol/text'
import type { Address, Block, Hash } from '../node/protocol/types'

const RETRY_MS = 1000

/** The block that took a record, or why none did. It is dead if another transfer has used up its nonce. */
type Outcome = { block: Block } | { cause: string; isDead: boolean }

interface Awaited {
  signature: string
  resolve: (outcome: Outcome) => void
}

function toPayload(value: unknown): string {
  let json: string | undefined
  try {
    json = JSON.stringify(value)
  } catch (error) {
    throw new Refusal(fault('malformed', `the value has no JSON: ${messageOf(error).split('\n')[0]}`))
  }
  if (json === undefined) throw new Refusal(fault('malformed', `a value of type ${typeof value} has no JSON`))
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
    node.chain.changes$.subscribe(({ added }) => this.findIn(added))
    node.pool.events$.subscribe((event) => {
      if (event.kind !== 'dropped') return
      const { hash, reason, transfer } = event.entry
      const isNonceUsed = transfer.data.nonce <= (node.store.account(transfer.data.from)?.nonce ?? 0)
      // Where nonces can go back, a peer that holds the record may still have it mined.
      const isDead = isNonceUsed && !node.rules.capabilities.allowsReplay
      this.awaited.get(hash)?.resolve({ cause: reason, isDead })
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
      const { signature } = record
      const outcome = new Promise<Outcome>((resolve) => this.awaited.set(hash, { signature, resolve })).finally(() =>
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
        const isOurs = transaction.signature === awaited.signature || this.node.rules.capabilities.allowsReplay
        awaited.resolve(isOurs ? { block } : { cause: 'an equal record took its nonce', isDead: true })
      }
    }
  }
}
