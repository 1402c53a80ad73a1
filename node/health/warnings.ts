// What is wrong with the network, as far as this node can tell. The API, the pages, the log and the metrics all show this.
import type { Tip } from '../consensus/consensus'
import { LIMITS } from '../protocol/limits'
import { formatCount } from '../support/text'
import type { Address, BlockRef } from '../protocol/types'
import type { Warning } from '../protocol/warnings'

/** Finality normally trails the tip by less than two rounds. */
const FINALITY_ROUNDS = 5

export interface HealthFacts {
  tip: Tip
  final: BlockRef | null
  authorities: readonly Address[]
  /** The authorities whose keys this node produces with. */
  ownAuthorities: number
  /** Connected nodes that hold a chain. */
  peers: number
  /** While this is true, the node's tip says nothing about the network. */
  isCatchingUp: boolean
  /** Of each member's last three turns. Null where blocks have no slots, or the chain is younger than that. */
  attendance: { present: Address[]; away: Address[] } | null
  /** A transfer has waited for three rounds on a resting network. */
  isOverdue: boolean
  /** Members against which there is recent evidence. */
  doubleSigners: Address[]
  /** How far this node's clock is ahead of every peer's. */
  clockLeadMs: number
  conflict: Tip | null
  /** Of the deepest complete certificate, or 0. Null without finality, and while the trees are being built. */
  certifiedDepth: number | null
  mismatchDepth: number | null
}

export function mismatchDetail(depth: number): string {
  return `Most authorities certified other balances or blocks at depth ${formatCount(depth)} than this node has. Its data or its code is wrong, or the network has split. Stop it, and run "ncoin audit".`
}

function isIsolated({ peers, ownAuthorities, authorities }: HealthFacts): boolean {
  return peers === 0 && ownAuthorities < authorities.length
}

function production(facts: HealthFacts): Warning[] {
  const { attendance, authorities, isCatchingUp, tip } = facts
  if (!attendance || isCatchingUp) return []
  const { present, away } = attendance
  if (present.length === 0 || facts.isOverdue) {
    // Without a peer, the chain may well run on elsewhere.
    if (isIsolated(facts)) return []
    const since = tip.depth === 0 ? 'its genesis' : `block ${formatCount(tip.depth)}`
    return [{ code: 'stopped', detail: `The chain has stopped: no block has come since ${since}.` }]
  }
  const warnings = away.map((address): Warning => ({
    code: 'authority-away',
    detail: `The authority ${address} missed its last three turns.`,
  }))
  if (2 * away.length < authorities.length) return warnings
  const detail = `Only ${present.length} of ${authorities.length} authorities signed in their last three turns, so another branch may replace these blocks.`
  return [{ code: 'minority', detail }, ...warnings]
}

/** The most serious come first. */
export function warningsOf(facts: HealthFacts): Warning[] {
  const { tip, final, authorities, doubleSigners, clockLeadMs, conflict, certifiedDepth, mismatchDepth } = facts
  const warnings: Warning[] = []
  if (conflict) {
    const detail = `A branch that lacks this node's final block would win, at depth ${formatCount(conflict.depth)}. A third of the authorities or more have misbehaved, and this node stays on its own branch.`
    warnings.push({ code: 'conflicting-finality', detail })
  }
  if (mismatchDepth !== null) warnings.push({ code: 'state-mismatch', detail: mismatchDetail(mismatchDepth) })
  for (const address of doubleSigners) {
    const detail = `The key of ${address} has signed two blocks or certificates that exclude each other. It may be stolen, or run on two nodes.`
    warnings.push({ code: 'double-signed', detail })
  }
  if (isIsolated(facts))
    warnings.push({ code: 'isolated', detail: 'This node has no peer, so it cannot see what the authorities sign.' })
  warnings.push(...production(facts))
  if (final && !facts.isCatchingUp && tip.depth - final.depth > FINALITY_ROUNDS * authorities.length) {
    const detail = `Nothing is becoming final: the last final block is ${formatCount(final.depth)}, and the tip is ${formatCount(tip.depth - final.depth)} blocks above it.`
    warnings.push({ code: 'not-finalizing', detail })
  }
  const uncertified = final && certifiedDepth !== null ? final.depth - certifiedDepth : 0
  if (!facts.isCatchingUp && uncertified > FINALITY_ROUNDS * authorities.length) {
    const detail = `The last ${formatCount(uncertified)} final blocks have no certificate, so no proof covers them. More than half of the authorities must run a version that signs certificates.`
    warnings.push({ code: 'not-certifying', detail })
  }
  if (clockLeadMs > LIMITS.clockSlackMs) {
    const detail = `This node's clock is ${formatCount(Math.round(clockLeadMs / 1000))} seconds ahead of its peers'. They hold back any block that it signs until its time has come.`
    warnings.push({ code: 'clock-ahead', detail })
  }
  return warnings
}
