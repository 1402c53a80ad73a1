import type { FullNode } from '../../full-node'
import type { Hash } from '../../protocol/types'
import { causeOf } from '../../support/system-error'
import type { Arrival, BlockIntake } from './block-intake'
import { makeLocator } from './locator'
import type { BatchEnd } from '../wire/messages'
import type { Peer } from '../peers/peer'

/** After this long the next peer gets a turn, so that none can hold us to its own pace. */
const TURN_MS = 10_000
const REST_MS = 1000
const FRUITLESS_TURNS = 3
/** A peer whose tip is within this many blocks of ours has little to send, and a slot may depend on it. */
const NEAR_BLOCKS = 16

export interface Claims {
  patienceMs: number
  leadOf(peer: Peer): number
  isComing(peer: Peer, hash: Hash): boolean
}

interface Turn {
  /** On the connection's clock. Null while no batch is awaited. */
  askedAt: number | null
  /** Until when the others wait for it. This is on the steady clock, since a peer can stop its connection's. */
  holdsUntil: number
  /** Takes the end of the awaited batch, or null if the peer is gone. */
  onEnd?: (end: BatchEnd | null) => void
  broughtNew: boolean
  /** A block had to wait, and so would all that follow it. */
  isBlocked: boolean
}

interface SyncState {
  turn: Turn | null
  fruitlessTurns: number
  restsUntil: number
  /** Since when it has been waiting for a turn. */
  wantsSince: number | null
  /** A tip of the peer's that we have held. If it lost and was pruned since, it is not fetched again. */
  reached: Hash | null
}

/** Fetches the branches of full peers in batches, from one peer at a time unless the gap is small. */
export class BatchSync {
  /** In the order of their turns. */
  private readonly peers = new Map<Peer, SyncState>()

  constructor(
    private readonly node: FullNode,
    private readonly intake: BlockIntake,
    private readonly claims: Claims,
  ) {}

  add(peer: Peer): void {
    this.peers.set(peer, { turn: null, fruitlessTurns: 0, restsUntil: 0, wantsSince: null, reached: null })
    peer.connection.closed$.subscribe(() => {
      this.batchEnded(peer, null)
      this.peers.delete(peer)
    })
  }

  batchEnded(peer: Peer, end: BatchEnd | null): void {
    this.peers.get(peer)?.turn?.onEnd?.(end)
  }

  arrived({ peer, accepted, waiting }: Arrival): void {
    const turn = this.peers.get(peer)?.turn
    if (turn && accepted.some(({ status }) => status !== 'known')) turn.broughtNew = true
    if (turn && waiting?.status === 'early') turn.isBlocked = true
  }

  /** Starts the next turn, unless one is under way at a fair pace. A peer that is near waits only briefly for that. */
  advance(): void {
    const { peerAnswerMs } = this.node.limits
    const now = performance.now()
    let isOccupied = false
    for (const [{ connection }, { turn }] of this.peers) {
      if (connection.waitedMs - (turn?.askedAt ?? connection.waitedMs) > peerAnswerMs)
        connection.close(`it has not sent the blocks we asked for in ${peerAnswerMs / 1000} s`)
      else if (turn && now < turn.holdsUntil) isOccupied = true
    }
    for (const [peer, state] of [...this.peers]) {
      state.wantsSince = this.wantsTurn(peer, state) ? (state.wantsSince ?? now) : null
      if (state.wantsSince === null) continue
      const isNear = Math.abs(this.claims.leadOf(peer)) <= NEAR_BLOCKS
      if (isOccupied && !(isNear && now - state.wantsSince >= this.claims.patienceMs)) continue
      isOccupied = true
      this.sendToBack(peer)
      this.takeTurn(peer, state).catch((error: unknown) => peer.connection.close(causeOf(error)))
    }
  }

  /** Hosts take turns, so more connections bring one of them no more turns. */
  private sendToBack(served: Peer): void {
    const others = [...this.peers].filter(([peer]) => peer !== served && peer.source === served.source)
    for (const [peer, state] of [...others, [served, this.peers.get(served)!] as const]) {
      this.peers.delete(peer)
      this.peers.set(peer, state)
    }
  }

  private wantsTurn(peer: Peer, state: SyncState): boolean {
    const { store, chain } = this.node
    const { hash } = peer.tip!
    if (state.turn || state.reached === hash || chain.isSurplus(peer, hash)) return false
    if (!store.header(hash) && !chain.isBeforeFinal(hash))
      return performance.now() >= state.restsUntil && !this.claims.isComing(peer, hash)
    state.reached = hash
    state.fruitlessTurns = state.restsUntil = 0
    return false
  }

  private async takeTurn(peer: Peer, state: SyncState): Promise<void> {
    const turn: Turn = (state.turn = { askedAt: null, holdsUntil: 0, broughtNew: false, isBlocked: false })
    const endsAt = performance.now() + TURN_MS
    const depthBefore = peer.delivered?.depth ?? 0
    // The next batch is asked for as soon as one has been read, while its blocks are still being checked.
    let end = await this.fetchBatch(peer, turn, peer.delivered?.hash)
    while (end?.more && end.last && !turn.isBlocked && performance.now() < endsAt) {
      end = await this.fetchBatch(peer, turn, end.last)
    }
    await this.intake.drained(peer)
    state.turn = state.wantsSince = null
    if (!peer.connection.isOpen) return

    const gotFurther = turn.broughtNew || (peer.delivered?.depth ?? 0) > depthBefore
    if (gotFurther || turn.isBlocked) state.fruitlessTurns = 0
    else if (++state.fruitlessTurns >= FRUITLESS_TURNS) peer.connection.close('it claims a tip that it does not send')
    if (!gotFurther || turn.isBlocked) state.restsUntil = performance.now() + REST_MS
    this.advance()
  }

  /** Null if the peer is gone. */
  private async fetchBatch(peer: Peer, turn: Turn, after: Hash | undefined): Promise<BatchEnd | null> {
    const { connection } = peer
    const { chain, store, limits } = this.node
    const locator = makeLocator(chain.tip.depth, (depth) => store.hashAt(depth))
    turn.askedAt = connection.waitedMs
    turn.holdsUntil = performance.now() + limits.peerPatienceMs
    connection.send('getbatch', after === undefined ? locator : [after, ...locator])
    const end = connection.isOpen ? await new Promise<BatchEnd | null>((resolve) => (turn.onEnd = resolve)) : null
    turn.askedAt = null
    return end
  }
}
