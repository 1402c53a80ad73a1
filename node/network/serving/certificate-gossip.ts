import { interval, type Subscription } from 'rxjs'
import type { Certifier } from '../../certificates/certifier'
import type { Collection } from '../../certificates/collection'
import type { Tally } from '../../certificates/tally'
import { signersAmong, type Certificate } from '../../consensus/certificates/certificate'
import type { FullNode } from '../../full-node'
import type { Peer } from '../peers/peer'

/** With very short slots, a round would flood the peers. */
const SHORTEST_ROUND_MS = 1000
const LOOK_MS = 100

/** Passes signatures on, and asks for those that it has missed. A peer relays one only once, while it is new. */
export class CertificateGossip {
  readonly subscription: Subscription
  private readonly collection: Collection
  private repeatedAt = performance.now()
  private wasBuilding = true

  constructor(
    private readonly node: FullNode,
    private readonly certifier: Certifier,
    private readonly peers: ReadonlySet<Peer>,
  ) {
    this.collection = certifier.collection
    this.subscription = this.collection.news$.subscribe(({ certificate, source }) => {
      for (const peer of this.listeners) if (peer !== source) peer.connection.send('certificate', certificate)
    })
    this.subscription.add(interval(LOOK_MS).subscribe(() => this.tick()))
  }

  welcome(peer: Peer): void {
    if (!peer.supports('certificates')) return
    this.answer(peer, 0)
    this.repeat(peer, this.collection.current)
  }

  take(peer: Peer, certificate: Certificate): void {
    const found = this.collection.receive(certificate, peer)
    if (found) peer.connection.close(`${found.code}: ${found.detail}`)
  }

  /** Depth 0 asks for the deepest complete one. */
  answer({ connection }: Peer, depth: number): void {
    const tally = depth === 0 ? this.collection.latest : this.collection.at(depth)
    if (tally && Object.keys(tally.signatures).length > 0) connection.send('certificate', tally.certificate)
  }

  repeatIncomplete(): void {
    const incomplete = this.collection.current.filter(({ isComplete }) => !isComplete)
    if (incomplete.length > 0) for (const peer of this.listeners) this.repeat(peer, incomplete)
  }

  private get listeners(): Peer[] {
    return [...this.peers].filter((peer) => peer.kind === 'full' && peer.supports('certificates'))
  }

  private tick(): void {
    const { rules, chain } = this.node
    const { authorities, blockInterval } = rules.consensus.scheduleAfter(chain.state)!
    // What came while the trees were far behind could not be judged, and is asked for as soon as they have caught up.
    const isBuilding = this.certifier.depth <= chain.finality.block!.depth - this.node.limits.recentCommitments
    const hasCaughtUp = this.wasBuilding && !isBuilding
    this.wasBuilding = isBuilding
    const roundMs = Math.max(authorities.length * blockInterval, SHORTEST_ROUND_MS)
    if (!hasCaughtUp && performance.now() - this.repeatedAt < roundMs) return
    this.repeatedAt = performance.now()
    this.repeatIncomplete()
  }

  private repeat({ connection }: Peer, tallies: Tally[]): void {
    const { ownAddresses, changes } = this.collection
    for (const tally of tallies) {
      const own = signersAmong(tally, ownAddresses).map((address) => [address, tally.signatures[address]])
      if (own.length > 0)
        connection.send('certificate', { commitment: tally.commitment, signatures: Object.fromEntries(own) })
      if (!tally.isComplete && (changes.has(tally.depth) || tally.depth === this.certifier.depth))
        connection.send('getcertificate', tally.depth)
    }
    connection.send('getcertificate', 0)
  }
}
