// Who has been an authority, and when. Pure: it follows from genesis and the changes since.
import { countTurns, slotAt, slotStart } from '../../node/consensus/schedule'
import type { Address } from '../../node/protocol/types'
import type { NetworkAnswer } from '../answers'
import type { Row } from '../database/tables'

export interface Term {
  address: Address
  since: number
  /** Its last depth. Null while it lasts. */
  until: number | null
}

export class Membership {
  /** In the order of their turns. */
  readonly current: Address[]
  /** The current terms in the order of their turns, and then the others, latest end first. */
  readonly terms: Term[]
  /** Each key once, in the order of `terms`. */
  readonly everyone: Address[]
  /** In the order in which they began, which is the order of turns among any that overlap. */
  private readonly byStart: Term[]
  /** The slots that each key had from the first change to the last. */
  private readonly turnsBetweenChanges = new Map<Address, number>()
  private readonly changeTimes: { first: number; last: number } | null

  constructor(
    private readonly genesis: Pick<NetworkAnswer, 'authorities' | 'blockInterval'>,
    changes: Row<'MembershipChange'>[],
  ) {
    this.current = [...genesis.authorities]
    this.byStart = this.current.map((address) => ({ address, since: 1, until: null }))
    this.changeTimes = changes[0] ? { first: changes[0].timestamp, last: changes.at(-1)!.timestamp } : null
    const ended: Term[] = []
    for (const [at, { depth, timestamp, vote }] of changes.entries()) {
      if (at > 0) this.countTurnsBetween(changes[at - 1]!.timestamp, timestamp)
      const address = vote.slice(1)
      if (vote.startsWith('+')) {
        this.current.push(address)
        this.byStart.push({ address, since: depth + 1, until: null })
      } else {
        this.current.splice(this.current.indexOf(address), 1)
        const term = this.byStart.findLast((each) => each.address === address)!
        term.until = depth
        ended.push(term)
      }
    }
    this.terms = [...this.byStart.filter(({ until }) => until === null), ...ended.reverse()]
    this.everyone = [...new Set(this.terms.map(({ address }) => address))]
  }

  /** The terms of those who could produce the block at a depth, in the order of their turns. */
  termsAt(depth: number): Term[] {
    return this.byStart.filter(({ since, until }) => since <= Math.max(1, depth) && depth <= (until ?? Infinity))
  }

  /** A key's slots in all its terms, given the times of block 1 and of the tip. The network must have slots. */
  turnsOf(address: Address, first: number, tip: number): number {
    const { changeTimes, current, genesis } = this
    if (!changeTimes) return this.turnsAmong(current, address, first, tip)
    return (
      this.turnsAmong(genesis.authorities, address, first, changeTimes.first) +
      (this.turnsBetweenChanges.get(address) ?? 0) +
      this.turnsAmong(current, address, this.slotAfter(changeTimes.last), tip)
    )
  }

  private countTurnsBetween(change: number, nextChange: number): void {
    for (const address of this.current) {
      const turns = this.turnsAmong(this.current, address, this.slotAfter(change), nextChange)
      this.turnsBetweenChanges.set(address, (this.turnsBetweenChanges.get(address) ?? 0) + turns)
    }
  }

  private turnsAmong(authorities: Address[], address: Address, from: number, to: number): number {
    const schedule = { authorities, blockInterval: this.genesis.blockInterval! }
    return authorities.includes(address) ? countTurns(schedule, address, from, to) : 0
  }

  private slotAfter(timestamp: number): number {
    const slots = { blockInterval: this.genesis.blockInterval! }
    return slotStart(slots, slotAt(slots, timestamp) + 1)
  }
}
