// Carries the certificates of a cluster's nodes through the product's own gossip, with lists in place of sockets.
import { expect } from 'vitest'
import { checkCertificates, hashCommitment } from '../../node/consensus/certificates/certificate'
import type { FullNode } from '../../node/full-node'
import { CertificateGossip } from '../../node/network/serving/certificate-gossip'
import type { Honest } from '../finality/cluster'
import { keysOf } from '../support/certificates'

export class CertificateNetwork {
  private readonly nodes = new Map<FullNode, { gossip: CertificateGossip; peers: Map<FullNode, any>; set: Set<any> }>()
  private readonly queue: (() => void)[] = []

  /** Each side hears only itself. Its nodes stand in a line, so that most signatures must be relayed. */
  async exchange(sides: Honest[][], isRoundOver: boolean) {
    const neighbours = new Map<FullNode, FullNode[]>()
    for (const side of sides)
      for (const [at, member] of side.entries()) {
        this.attach(member)
        neighbours.set(
          member.node,
          [side[at - 1], side[at + 1]].flatMap((each) => each?.node ?? []),
        )
      }
    for (const [node, { gossip, peers, set }] of this.nodes) {
      for (const [other, peer] of peers)
        if (!neighbours.get(node)?.includes(other)) void (peers.delete(other), set.delete(peer))
      if (!neighbours.has(node)) void (gossip.subscription.unsubscribe(), this.nodes.delete(node))
    }
    for (const [node, others] of neighbours) for (const other of others) this.connect(node, other)
    for (const node of neighbours.keys()) await node.certifier!.catchUp()
    if (isRoundOver) for (const { gossip } of this.nodes.values()) gossip.repeatIncomplete()
    for (let deliver; (deliver = this.queue.shift());) deliver()
  }

  close() {
    for (const { gossip } of this.nodes.values()) gossip.subscription.unsubscribe()
  }

  private attach({ node, person }: Honest) {
    if (this.nodes.has(node)) return
    const set = new Set<any>()
    node.certifier!.signWith({ keys: keysOf([person]), maySign: () => true })
    node.certifier!.follow(() => true)
    this.nodes.set(node, { gossip: new CertificateGossip(node, node.certifier!, set), peers: new Map(), set })
  }

  private connect(node: FullNode, other: FullNode) {
    const { gossip, peers, set } = this.nodes.get(node)!
    if (peers.has(other)) return
    const deliver = (type: string, data: any) => {
      const far = this.nodes.get(other)
      const back = far?.peers.get(node)
      if (back) void (type === 'certificate' ? far!.gossip.take(back, data) : far!.gossip.answer(back, data))
    }
    const send = (type: string, data: unknown) => this.queue.push(() => deliver(type, JSON.parse(JSON.stringify(data))))
    const close = (reason: string) => expect.fail(`An honest node dropped another: ${reason}`)
    const peer = { kind: 'full', supports: () => true, connection: { send, close } }
    peers.set(other, peer)
    set.add(peer)
    gossip.welcome(peer as any)
  }
}

/** What a node serves must lead from the genesis to what all honest nodes have worked out. */
export function checkServed({ rules, certifier }: FullNode, truth: Map<number, string>) {
  const { served, changes, latest, mismatchDepth } = certifier!.collection
  expect(mismatchDepth).toBeNull()
  for (const { depth, hash } of [...changes.values(), ...certifier!.collection.recent.values()]) {
    expect(hash, `the commitment of block ${depth}`).toBe(truth.get(depth) ?? hash)
    truth.set(depth, hash)
  }
  if (!latest) return
  // A liar can help to make a change final without signing it. Its certificate then waits for the other side of the split.
  const awaitsSigner = [...changes.values()].some(({ depth, isComplete }) => depth < latest.depth && !isComplete)
  if (awaitsSigner && served.needsTrust) return expect(served.items).toEqual([latest.certificate])
  expect(served.needsTrust).toBe(false)
  expect(hashCommitment(checkCertificates(rules, served.items).commitment)).toBe(truth.get(latest.depth))
}
