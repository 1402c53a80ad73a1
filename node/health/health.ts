import { distinctUntilChanged, interval, map, pairwise, share, startWith, Subscription, type Observable } from 'rxjs'
import type { ChainChange } from '../chain/outcome'
import { slotAt, slotStart } from '../consensus/schedule'
import type { FullNode } from '../full-node'
import type { Network } from '../network/network'
import type { Address } from '../protocol/types'
import type { Warning } from '../protocol/warnings'
import { countOf } from '../support/text'
import { clockLead, clockProblem } from './clock'
import { warningsOf, type HealthFacts } from './warnings'

const LOOK_MS = 1000

export interface HealthReport {
  /** Why the node is not ready, as sentences. */
  problems: string[]
  warnings: Warning[]
  /** The authorities that missed their last three turns. Null while the node cannot tell. */
  away: Address[] | null
}

const ROUNDS = 3

/** Which authorities have signed a canonical block in the last three rounds of slots, by this node's clock. */
function attendanceOf({ rules, chain, store, now }: FullNode): HealthFacts['attendance'] {
  const schedule = rules.consensus.scheduleAfter(chain.state)
  if (!schedule) return null
  // The slot that has just begun is not missed yet.
  const since = slotStart(schedule, slotAt(schedule, now()) - ROUNDS * schedule.authorities.length)
  const signers = new Set<Address>()
  let { header } = store.header(chain.tip.hash)!
  let { hash } = chain.tip
  // The bound matters only when the clock has gone back behind many blocks.
  for (let left = ROUNDS * schedule.authorities.length + 1; left > 0 && header.depth > 0; left--) {
    if (header.timestamp! < since) break
    signers.add(chain.states.producerOf(header))
    hash = header.previousBlockHash!
    header = store.header(hash)!.header
  }
  // A genesis may be dated long before its network starts, so the turns count from block 1.
  if (header.depth === 0 && (signers.size > 0 || header.timestamp! >= since)) return null

  // A member that was admitted since has not had three turns.
  const { authorities: earlier } = chain.states.after(hash)!
  return {
    present: schedule.authorities.filter((address) => signers.has(address)),
    away: schedule.authorities.filter((address) => !signers.has(address) && earlier.includes(address)),
  }
}

/** Tells warnings apart by their code, since their figures change. Those about an authority differ by their text. */
const identityOf = ({ code, detail }: Warning): string =>
  code === 'authority-away' || code === 'double-signed' ? detail : code

/** Works out what the node says of itself and its network, and logs each change of that and each switch of branch. */
export class Health {
  readonly subscription = new Subscription()
  /** Emits the warnings when one comes or goes. Time alone can do that. */
  readonly changes$: Observable<Warning[]>
  private readonly startedAt: number

  constructor(
    private readonly node: FullNode,
    private readonly network: Network,
    /** Of the keys that the node produces with. */
    private readonly ownAddresses: Address[],
  ) {
    this.startedAt = node.now()
    const looks$ = interval(LOOK_MS).pipe(share())
    const warnings$ = looks$.pipe(
      map(() => this.report().warnings),
      distinctUntilChanged((a, b) => a.map(identityOf).join() === b.map(identityOf).join()),
      share(),
    )
    const clock$ = looks$.pipe(
      map(() => this.clockProblem()),
      startWith(null, this.clockProblem()),
      distinctUntilChanged((a, b) => (a === null) === (b === null)),
      pairwise(),
    )
    this.changes$ = warnings$
    this.subscription.add(warnings$.pipe(startWith([]), pairwise()).subscribe((pair) => this.logWarnings(...pair)))
    this.subscription.add(clock$.subscribe(([, problem]) => this.logClock(problem)))
    this.subscription.add(node.chain.changes$.subscribe((change) => this.logSwitch(change)))
  }

  report(): HealthReport {
    const { chain, limits, now } = this.node
    const { authorities } = chain.state
    const { peersTime } = this.network
    const { isCatchingUp } = this.network.sync
    const attendance = this.attendance()
    const accused = chain.doubleSigning.evidence.filter(({ seenAt }) => now() - seenAt < limits.evidenceWarningMs)
    const warnings = warningsOf({
      tip: chain.tip,
      final: chain.finality.block,
      authorities,
      ownAuthorities: authorities.filter((address) => this.ownAddresses.includes(address)).length,
      peers: this.network.chainPeers,
      isCatchingUp,
      attendance,
      doubleSigners: authorities.filter((address) => accused.some(({ producer }) => producer === address)),
      clockLeadMs: clockLead(now(), peersTime),
      conflict: chain.finality.conflict,
    })
    const catchingUp = isCatchingUp ? 'The node has just started, and is still catching up with its peers.' : null
    const unpinned = chain.finality.awaitsCheckpoint
      ? `The node does not hold the block of its checkpoint, ${chain.finality.checkpoint}, so its chain may be a false one.`
      : null
    const cannotTell =
      isCatchingUp || (attendance?.present.length === 0 && warnings.some(({ code }) => code === 'isolated'))
    return {
      problems: [chain.haltReason, this.clockProblem(), catchingUp, unpinned].filter((problem) => problem !== null),
      warnings,
      away: attendance && !cannotTell ? attendance.away : null,
    }
  }

  /** A node that holds every key blames none of them for its own downtime: each first gets a turn. */
  private attendance(): HealthFacts['attendance'] {
    const { rules, chain, now } = this.node
    const attendance = attendanceOf(this.node)
    if (!attendance || attendance.present.length === 0) return attendance
    const { authorities, blockInterval } = rules.consensus.scheduleAfter(chain.state)!
    const hasJustStarted = now() - this.startedAt < 2 * authorities.length * blockInterval
    const holdsEveryKey = authorities.every((address) => this.ownAddresses.includes(address))
    return hasJustStarted && holdsEveryKey ? { ...attendance, away: [] } : attendance
  }

  private clockProblem(): string | null {
    return clockProblem(this.node.chain.tip, this.node.now(), this.network.peersTime)
  }

  private logWarnings(before: Warning[], after: Warning[]): void {
    const notIn =
      (others: Warning[]) =>
      (warning: Warning): boolean =>
        !others.map(identityOf).includes(identityOf(warning))
    for (const { code, detail } of after.filter(notIn(before))) this.node.log.warn({ code }, detail)
    for (const { code, detail } of before.filter(notIn(after)))
      this.node.log.info({ code }, `No longer true: ${detail}`)
  }

  private logClock(problem: string | null): void {
    if (problem) this.node.log.error({}, problem)
    else this.node.log.info({}, 'The clock has caught up with the last block')
  }

  private logSwitch({ tip, fork, removed }: ChainChange): void {
    if (removed.length === 0) return
    const fields = { replaced: removed.length, forkDepth: fork.depth, depth: tip.depth, hash: tip.hash }
    const blocks = countOf(removed.length, 'block')
    this.node.log.info(fields, `Switched to another branch, which replaced ${blocks} above depth ${fork.depth}`)
  }
}
