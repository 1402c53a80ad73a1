import { filter, firstValueFrom, map, Subject, takeUntil } from 'rxjs'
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

interface Turn {
  /** On the connection's clock. Null while no batch is awaited. */
  askedAt: number | null
  broughtNew: boolean
  /** A block had to wait, and so would all that follow it. */
  isBlocked: boolean
}

interface SyncState {
  turn: Turn | null
  fruitlessTurns: number
  restsUntil: number
  /** A tip of the peer's that we have held. If it lost and was pruned since, it is not fetched again. */
  reached: Hash | null
}

/** Fetches the branches of full peers in batches, from one peer at a time. */
export class BatchSync {
  /** In the order of their turns. */
  private readonly peers = new Map<Peer, SyncState>()
  private readonly ends = new Subject<{ peer: Peer; end: BatchEnd }>()

  constructor(
    private readonly node: FullNode,
    private readonly intake: BlockIntake,
    private readonly isComing: (peer: Peer, hash: Hash) => boolean,
  ) {}

  add(peer: Peer): void {
    this.peers.set(peer, { turn: null, fruitlessTurns: 0, restsUntil: 0, reached: null })
    peer.connection.closed$.subscribe(() => this.peers.delete(peer))
  }

  batchEnded(peer: Peer, end: BatchEnd): void {
    this.ends.next({ peer, end })
  }

  arrived({ peer, newBytes, waiting }: Arrival): void {
    const turn = this.peers.get(peer)?.turn
    if (turn && newBytes > 0) turn.broughtNew = true
    if (turn && waiting?.status === 'early') turn.isBlocked = true
  }

  /** Starts the next turn, unless one is under way at a fair pace. */
  advance(): void {
    const { peerPatienceMs, peerAnswerMs } = this.node.limits
    let isOccupied = false
    for (const [{ connection }, { turn }] of this.peers) {
      const waitedMs = connection.waitedMs - (turn?.askedAt ?? connection.waitedMs)
      if (waitedMs > peerAnswerMs)
        connection.close(`it has not sent the blocks we asked for in ${peerAnswerMs / 1000} s`)
      else if (turn && waitedMs <= peerPatienceMs) isOccupied = true
    }
    const next = isOccupied ? undefined : [...this.peers].find(([peer, state]) => this.wantsTurn(peer, state))
    if (!next) return
    const [peer, state] = next
    this.peers.delete(peer)
    this.peers.set(peer, state)
    this.takeTurn(peer, state).catch((error: unknown) => peer.connection.close(causeOf(error)))
  }

  private wantsTurn(peer: Peer, state: SyncState): boolean {
    const { hash } = peer.tip!
    if (state.turn || state.reached === hash || performance.now() < state.restsUntil) return false
    if (!this.node.store.header(hash) && !this.node.chain.isBeforeFinal(hash)) return !this.isComing(peer, hash)
    state.reached = hash
    state.fruitlessTurns = 0
    return false
  }

  private async takeTurn(peer: Peer, state: SyncState): Promise<void> {
    const turn: Turn = (state.turn = { askedAt: null, broughtNew: false, isBlocked: false })
    const endsAt = performance.now() + TURN_MS
    const depthBefore = peer.delivered?.depth ?? 0
    // The next batch is asked for as soon as one has been read, while its blocks are still being checked.
    let end = await this.fetchBatch(peer, turn, peer.delivered?.hash)
    while (end?.more && end.last && !turn.isBlocked && performance.now() < endsAt) {
      end = await this.fetchBatch(peer, turn, end.last)
    }
    await this.intake.drained(peer)
    state.turn = null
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
    const { chain, store } = this.node
    const locator = makeLocator(chain.tip.depth, (depth) => store.hashAt(depth))
    turn.askedAt = connection.waitedMs
    connection.send('getbatch', after === undefined ? locator : [after, ...locator])
    const end$ = this.ends.pipe(
      filter((ended) => ended.peer === peer),
      map(({ end }) => end),
      takeUntil(connection.closed$),
    )
    const end = await firstValueFrom(end$, { defaultValue: null })
    turn.askedAt = null
    return end
  }
}
