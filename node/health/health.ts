import { interval, Subject, type Observable, type Subscription } from 'rxjs'
import type { ChainChange } from '../chain/outcome'
import type { FullNode } from '../full-node'
import type { Network } from '../network/network'
import type { Address } from '../protocol/types'
import type { Warning } from '../protocol/warnings'
import { countOf } from '../support/text'
import { attendanceOf, isOverdue, nextHeartbeatAt } from './attendance'
import { clockProblem } from './clock'
import { mismatchDetail, warningsOf, type HealthFacts } from './warnings'

const LOOK_MS = 1000

export interface HealthReport {
  /** Why the node is not ready, as sentences. */
  problems: string[]
  warnings: Warning[]
  /** The authorities that missed their last three turns. Null while the node cannot tell. */
  away: Address[] | null
  /** Null unless the network is idle. */
  nextHeartbeatAt: number | null
}

/** Tells warnings apart by their code, since their figures change. Those about an authority differ by their text. */
const identityOf = ({ code, detail }: Warning): string =>
  code === 'authority-away' || code === 'double-signed' ? detail : code

const without = (warnings: Warning[], others: Warning[]): Warning[] =>
  warnings.filter((warning) => !others.map(identityOf).includes(identityOf(warning)))

/** Works out what the node says of itself and its network, and logs each change of that and each switch of branch. */
export class Health {
  readonly subscription: Subscription
  private readonly changes = new Subject<Warning[]>()
  /** Emits the warnings when one comes or goes. Time alone can do that. */
  readonly changes$: Observable<Warning[]> = this.changes
  private readonly startedAt: number
  /** As of the last look. */
  private warnings: Warning[] | null = null
  private hasClockProblem = false
  constructor(
    private readonly node: FullNode,
    private readonly network: Network,
    /** Of the keys that the node produces with. */
    private readonly ownAddresses: Address[],
  ) {
    this.startedAt = node.now()
    this.logClock()
    this.subscription = interval(LOOK_MS).subscribe(() => this.look())
    this.subscription.add(node.chain.changes$.subscribe((change) => this.logSwitch(change)))
  }

  report(): HealthReport {
    const { chain, certifier, limits, now } = this.node
    const mismatchDepth = certifier?.collection.mismatchDepth ?? null
    const { authorities } = chain.state
    const { ofClocks } = this.network.peersTime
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
      isOverdue: isOverdue(this.node),
      doubleSigners: authorities.filter((address) => accused.some(({ producer }) => producer === address)),
      clockLeadMs: ofClocks === null ? 0 : now() - ofClocks,
      conflict: chain.finality.conflict,
      certifiedDepth: certifier && !certifier.isBuilding ? (certifier.collection.latest?.depth ?? 0) : null,
      mismatchDepth,
    })
    const catchingUp = isCatchingUp ? 'The node has just started, and is still catching up with its peers.' : null
    const unpinned = chain.finality.awaitsCheckpoint
      ? `The node does not hold the block of its checkpoint, ${chain.finality.checkpoint}, so its chain may be a false one.`
      : null
    const mismatch = mismatchDepth === null ? null : mismatchDetail(mismatchDepth)
    const cannotTell =
      isCatchingUp || (attendance?.present.length === 0 && warnings.some(({ code }) => code === 'isolated'))
    return {
      problems: [chain.haltReason, this.clockProblem(), catchingUp, unpinned, mismatch].filter(
        (problem) => problem !== null,
      ),
      warnings,
      away: attendance && !cannotTell ? attendance.away : null,
      nextHeartbeatAt:
        cannotTell || warnings.some(({ code }) => code === 'stopped') ? null : nextHeartbeatAt(this.node),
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

  private look(): void {
    const { log } = this.node
    const [before, after] = [this.warnings, this.report().warnings]
    this.warnings = after
    for (const { code, detail } of without(after, before ?? [])) log.warn({ code }, detail)
    for (const { code, detail } of without(before ?? [], after)) log.info({ code }, `No longer true: ${detail}`)
    if (before?.map(identityOf).join() !== after.map(identityOf).join()) this.changes.next(after)
    this.logClock()
  }

  private logClock(): void {
    const problem = this.clockProblem()
    if (problem && !this.hasClockProblem) this.node.log.error({}, problem)
    if (!problem && this.hasClockProblem) this.node.log.info({}, 'The clock has caught up with the last block')
    this.hasClockProblem = problem !== null
  }

  private logSwitch({ tip, fork, removed }: ChainChange): void {
    if (removed.length === 0) return
    const fields = { replaced: removed.length, forkDepth: fork.depth, depth: tip.depth, hash: tip.hash }
    const blocks = countOf(removed.length, 'block')
    this.node.log.info(fields, `Switched to another branch, which replaced ${blocks} above depth ${fork.depth}`)
  }
}
