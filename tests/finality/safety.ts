import { expect } from 'vitest'
import { checkCertificates } from '../../node/consensus/certificates/certificate'
import { setVote } from '../../node/miner/voting'
import type { Vote } from '../../node/protocol/types'
import { CertificateNetwork, checkServed } from '../certificates/network'
import { Random } from '../simulation/random'
import { signedBy } from '../support/certificates'
import { alice, Branch, finalityGenesis, members, person } from '../support/chains'
import { Cluster, finalDepthOf, type Honest } from './cluster'

/**
 * Splits, restarts and votes at random. One authority signs on every side, hides what it signed elsewhere, and backs
 * whatever that side votes for. It also signs false certificates, and never a true one. No vote removes an honest key from four, which would leave the liar with a third.
 */
export async function splitAndLie(seed: number, periods: number) {
  const random = new Random(seed)
  const size = 4 + (seed % 2)
  const cluster = new Cluster(finalityGenesis({ authorities: members.slice(0, size).map(({ address }) => address) }))
  const liar = members[seed % size]!
  for (const person of members.filter((each) => each !== liar)) await cluster.join(person)
  const { honest } = cluster
  const signer = new Branch(cluster.genesis)
  const votes = new Map<Honest, Vote>()
  const lie = ([first]: Honest[]) => cluster.forge(liar, first!.node, votes.get(first!))
  let changes = 0

  const certificates = new CertificateNetwork()
  const truth = new Map<number, string>()
  async function pass(slots: number, sides: Honest[][]) {
    for (let slot = 0; slot < slots; slot++) {
      const { node } = random.pick(honest)
      const nonce = node.pool.nextNonce(alice.address)
      await node.pool.submit(signer.transfer(alice, person(random.between(0, 9)), 1, { nonce }))
      await cluster.slot(sides, lie)
      await certificates.exchange(sides, slot % 4 === 3)
      for (const { node } of honest) {
        checkServed(node, truth)
        // It names itself the only authority, for a final block and for one that is still to come.
        const own = node.certifier!.collection.at(node.certifier!.depth)?.commitment
        for (const ahead of own ? [0, 2] : [])
          node.certifier!.collection.receive(
            signedBy({ ...own!, depth: own!.depth + ahead, authorities: liar.address }, [liar]),
          )
      }
    }
  }

  for (let period = 0; period < periods; period++) {
    const sides: Honest[][] = [[], []]
    const isWhole = random.between(0, 2) === 0
    for (const member of honest) sides[isWhole ? 0 : random.between(0, 1)]!.push(member)
    for (const side of sides.filter(({ length }) => length > 0 && random.between(0, 1) === 0)) {
      const { authorities } = side[0]!.node.chain.state
      const { address } = random.pick(honest).person
      if (authorities.includes(address) && authorities.length <= 4) continue
      const vote: Vote = authorities.includes(address) ? `-${address}` : `+${address}`
      for (const member of side)
        await setVote(member.node, { vote: votes.set(member, vote).get(member)!, isForced: false })
    }
    if (random.between(0, 1) === 0) await cluster.restart(random.pick(honest))
    await pass(random.between(3, 24), sides)
    expect(cluster.hasConflict, `conflicting blocks are final in period ${period} of seed ${seed}`).toBe(false)
  }

  for (const { node } of honest) await setVote(node, { vote: '', isForced: false })
  const before = Math.max(...honest.map(finalDepthOf))
  await pass(36, [honest])
  certificates.close()
  expect(cluster.hasConflict).toBe(false)
  expect(Math.min(...honest.map(finalDepthOf)), `finality did not go on in seed ${seed}`).toBeGreaterThan(before)
  for (const { node } of honest) {
    expect(node.chain.tip.hash).toBe(honest[0]!.node.chain.tip.hash)
    const { commitment } = checkCertificates(node.rules, node.certifier!.collection.served.items)
    expect(commitment).toMatchObject({
      ...node.chain.finality.block,
      authorities: node.chain.states.after(commitment.hash)!.authorities.join(),
    })
    expect(node.chain.doubleSigning.evidence.filter(({ producer }) => producer !== liar.address)).toEqual([])
  }
  const { store, chain } = honest[0]!.node
  for (let depth = 1; depth <= chain.tip.depth; depth++)
    if (chain.states.after(store.hashAt(depth)!)!.finality!.changedAt === depth) changes++
  const lies = chain.doubleSigning.evidence.length
  for (const { node } of honest) await node.close()
  return { slots: (cluster.now - cluster.genesis.header.timestamp!) / 1000, final: before, changes, lies }
}
