// All that one client may cost. Each request becomes a job here, and reaches the index and the node only through it.
import { setTimeout } from 'node:timers/promises'
import { Mutex } from 'async-mutex'
import { LRUCache } from 'lru-cache'
import { abandoned, type Job } from '../../../indexer/explorer/job'
import { Problem } from '../../../indexer/problem'
import { LIMITS } from '../../../node/protocol/limits'
import { formatCount } from '../../../node/support/text'
import { CLIENTS_KEPT, LOOPBACK } from './clients'

/** What a client can hold only so much of at once, and its words in a refusal. */
const HOLDINGS = {
  clientConnections: 'connections open',
  clientRequests: 'requests under way',
  clientStreams: 'event streams open',
  clientBatchBytes: 'bytes of batches under way',
}

/**
 * A client rests this long after a longer step, even if it has time left. Another's request takes many turns of the
 * event loop, and would otherwise wait for such a step in each of them.
 */
const LONG_STEP_MS = 5

type Holding = keyof typeof HOLDINGS

/** A token bucket that holds one second's worth. What is charged afterwards can take it below zero. */
class Bucket {
  private tokens: number
  private at = performance.now()

  constructor(
    readonly perSecond: number,
    private readonly floor: number,
  ) {
    this.tokens = perSecond
  }

  get balance(): number {
    const now = performance.now()
    this.tokens = Math.min(this.perSecond, this.tokens + ((now - this.at) / 1000) * this.perSecond)
    this.at = now
    return this.tokens
  }

  take(tokens: number): void {
    this.tokens = Math.max(this.floor, this.balance - tokens)
  }

  msUntil(balance: number): number {
    return ((balance - this.balance) / this.perSecond) * 1000
  }
}

interface Allowance {
  requests: Bucket
  workMs: Bucket
  /** One step at a time. So in any queue further on, another client waits for one step of this one at most. */
  turn: Mutex
  held: Partial<Record<Holding, number>>
  /** A higher rate limit raises the other limits in proportion. */
  scale: number
}

export class ClientJob implements Job {
  hasLeft = false
  /** Called when the client leaves. */
  onLeave: (() => void) | undefined
  private readonly held: Allowance['held'] = {}
  private requestsPaid = 1
  private lastStepAt = 0

  /** Without an allowance, the client is exempt. */
  constructor(
    readonly client: string,
    private readonly allowance: Allowance | null,
  ) {}

  get isExempt(): boolean {
    return this.allowance === null
  }

  /** Its client has used more time than it may, and its next step waits. */
  get isInDebt(): boolean {
    return this.allowance !== null && this.allowance.workMs.balance < 0
  }

  /** Counts the job as one request, or throws the refusal. */
  admit(): void {
    const requests = this.allowance?.requests
    if (requests && requests.balance < 1) throw tooOften(requests)
    requests?.take(1)
  }

  /**
   * Counts a batch as so many requests in all. The first rise is refused if the client is over its rate, since batches
   * that are sent at once are all admitted before any of them is counted.
   */
  countAs(total: number): void {
    const requests = this.allowance?.requests
    if (!requests || total <= this.requestsPaid) return
    if (this.requestsPaid === 1 && requests.balance < 0) throw tooOften(requests)
    requests.take(total - this.requestsPaid)
    this.requestsPaid = total
  }

  /** Holds that until `end`, or throws the refusal. */
  hold(what: Holding, amount: number = 1): void {
    if (!this.allowance) return
    const { held, scale } = this.allowance
    const most = Math.floor(LIMITS[what] * scale)
    if ((held[what] ?? 0) + amount > most)
      throw new Problem('rate-limited', `One client may have ${formatCount(most)} ${HOLDINGS[what]}.`)
    for (const sums of [held, this.held]) sums[what] = (sums[what] ?? 0) + amount
  }

  step<Result>(run: () => Promise<Result>): Promise<Result> {
    if (this.hasLeft) return Promise.reject(abandoned())
    return this.allowance ? this.inTurn(this.allowance, run) : run()
  }

  /** For work outside a step. `start` is by `performance.now`, and by default the last step's end. */
  chargeSince(start: number = this.lastStepAt): void {
    this.allowance?.workMs.take(performance.now() - start)
  }

  leave(): void {
    this.hasLeft = true
    this.onLeave?.()
  }

  /** Call this once, when its work has stopped. */
  end(): void {
    if (!this.allowance) return
    for (const [what, amount] of Object.entries(this.held)) this.allowance.held[what as Holding]! -= amount
  }

  private async inTurn<Result>({ turn, workMs }: Allowance, run: () => Promise<Result>): Promise<Result> {
    const release = await turn.acquire()
    while (this.isInDebt && !this.hasLeft) await setTimeout(workMs.msUntil(0))
    if (this.hasLeft) {
      release()
      throw abandoned()
    }
    const start = (this.lastStepAt = performance.now())
    try {
      return await run()
    } finally {
      // What the caller does with the result, such as making JSON of it, is part of the step.
      setImmediate(() => {
        this.chargeSince(start)
        this.lastStepAt = performance.now()
        if (this.lastStepAt - start < LONG_STEP_MS) release()
        else void setTimeout(LONG_STEP_MS).then(release)
      })
    }
  }
}

function tooOften(requests: Bucket): Problem {
  const batches = requests.balance < 0 ? ', and a batch counts as many' : ''
  const seconds = Math.max(1, Math.ceil(requests.msUntil(1) / 1000))
  return new Problem('rate-limited', `One client may send ${requests.perSecond} requests a second${batches}.`, seconds)
}

/** Each thread that works for clients has its own. */
export class Allowances {
  private readonly byClient: LRUCache<string, Allowance>

  /** A rate of zero exempts everyone. */
  constructor(private readonly rate: number = LIMITS.requestsPerSecond) {
    const scale = Math.max(1, rate / LIMITS.requestsPerSecond)
    const workMs = LIMITS.clientWorkMs * scale
    this.byClient = new LRUCache({
      max: CLIENTS_KEPT,
      memoMethod: (): Allowance => ({
        requests: new Bucket(rate, -Infinity),
        // A step can be long through no fault of its client, as when the database hangs. So a debt lasts a second at most.
        workMs: new Bucket(workMs, -workMs),
        turn: new Mutex(),
        held: {},
        scale,
      }),
    })
  }

  jobFor(client: string): ClientJob {
    return new ClientJob(client, client === LOOPBACK || this.rate === 0 ? null : this.byClient.memo(client))
  }
}
