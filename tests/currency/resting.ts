// Idle networks through splits, absences, votes and restarts, judged by a slot-by-slot reading of the rule.
import { expect } from 'vitest'
import type { FullNode } from '../../node/full-node'
import { Health } from '../../node/health/health'
import { setVote } from '../../node/miner/voting'
import { hashBlock } from '../../node/protocol/hash'
import { producerOf, type Transfer } from '../../node/protocol/types'
import { Cluster, finalDepthOf, type Honest } from '../finality/cluster'
import { Random } from '../simulation/random'
import { alice, bob, Branch, finalityGenesis, members } from '../support/chains'

const SLOT_MS = 1000

/** The due slots that each key left empty before `now`: in all, and since its last block. */
export function naiveMisses({ chain, store, rules }: FullNode, now: number) {
  const k = rules.genesis.header.idleInterval! / SLOT_MS
  const blocks = Array.from({ length: chain.tip.depth + 1 }, (_, depth) => store.block(store.hashAt(depth)!))
  const states = blocks.map((block) => chain.states.after(hashBlock(block))!)
  const votesAfter = (depth: number) =>
    JSON.stringify(states[depth]!.finality!.members.map(({ address, vote }) => [address, vote]))
  const isActive = (depth: number) =>
    blocks[depth]!.transactions.length > 1 || votesAfter(depth) !== votesAfter(depth - 1)
  const [total, inARow] = [new Map<string, number>(), new Map<string, number>()]
  for (const [depth, { authorities, finality }] of states.entries()) {
    const n = authorities.length
    const isBusy = blocks.slice(finality!.final + 1, depth + 1).some(({ header }) => isActive(header.depth))
    const last = blocks
      .slice(1, depth + 1)
      .slice(-3 * n)
      .map(producerOf)
    const isWeak = last.length === 3 * n && 3 * authorities.filter((address) => last.includes(address)).length <= 2 * n
    for (const address of inARow.keys())
      if (!authorities.includes(address) || address === producerOf(blocks[depth]!)) inARow.delete(address)
    const end = blocks[depth + 1]?.header.timestamp ?? now
    if (depth === 0 && blocks.length > 1) continue
    for (
      let slot = Math.floor(blocks[depth]!.header.timestamp! / SLOT_MS) + 1;
      slot < Math.floor(end / SLOT_MS);
      slot++
    ) {
      const owner = authorities[slot % n]!
      if (slot % k < n || (isBusy && !(isWeak && last.includes(owner))))
        for (const counts of [total, inARow]) counts.set(owner, (counts.get(owner) ?? 0) + 1)
    }
  }
  return { total, inARow }
}

/** The product's own report, of a node that has peers. */
export function healthOf({ node, person }: Honest) {
  const network: any = { peersTime: { ofClocks: null }, sync: { isCatchingUp: false }, chainPeers: 3 }
  const health = new Health(node, network, [person.address])
  health.subscription.unsubscribe()
  const report = health.report()
  // These nodes sign no certificates.
  return { ...report, codes: report.warnings.map(({ code }) => code).filter((code) => code !== 'not-certifying') }
}

export async function restingCluster(slotsInInterval: number, joined = 4) {
  const cluster = new Cluster(finalityGenesis({ idleInterval: slotsInInterval * SLOT_MS, reward: 0 }))
  for (const person of members.slice(0, joined)) await cluster.join(person)
  return cluster
}

/** A slot in which pools gossip too. */
async function pass(cluster: Cluster, sides: Honest[][]) {
  for (const side of sides) {
    await cluster.exchange(side)
    for (const { node } of side) await node.pool.catchUp()
    const waiting = side.flatMap(({ node }) => node.pool.list().toReversed())
    for (const { node } of side) for (const { transfer } of waiting) await node.pool.submit(transfer).catch(() => {})
  }
  await cluster.slot(sides)
}

export async function restAtRandom(seed: number, periods: number) {
  const random = new Random(seed)
  const k = random.pick([18, 25, 30])
  const cluster = await restingCluster(k, 5)
  const { honest } = cluster
  const signer = new Branch(cluster.genesis)
  const payments: Transfer[] = []
  const seen = new Set<string>()

  function checkWarnings(member: Honest) {
    const { away, codes } = healthOf(member)
    const { authorities } = member.node.chain.state
    const { inARow } = naiveMisses(member.node, cluster.now)
    expect(away, `seed ${seed}`).toEqual(authorities.filter((address) => (inARow.get(address) ?? 0) >= 3))
    if (away!.length === 0) expect(codes.filter((code) => code === 'minority' || code === 'authority-away')).toEqual([])
    codes.forEach((code) => seen.add(code))
  }

  /** With everyone back, all must become final, and then only heartbeats follow. */
  async function settle() {
    const { node } = honest[0]!
    const isFinal = ({ data }: Transfer) => (node.store.account(data.from)?.nonce ?? 0) >= data.nonce
    const rests = () =>
      honest.every((member) => healthOf(member).nextHeartbeatAt !== null && member.node.pool.size === 0)
    for (let slots = 0; slots < k + 10 || !rests() || !payments.every(isFinal); slots++) {
      expect(slots, `seed ${seed} came to no rest`).toBeLessThan(12 * k)
      await pass(cluster, [honest])
    }
    const { depth } = node.chain.tip
    for (let above = finalDepthOf(honest[0]!) + 1; above <= depth; above++)
      expect(node.store.block(node.store.hashAt(above)!).transactions).toHaveLength(1)
    for (let slot = 0; slot < k; slot++) await pass(cluster, [honest])
    expect(node.chain.tip.depth - depth, `the blocks of an interval of seed ${seed}`).toBe(
      node.chain.state.authorities.length,
    )
    for (const member of honest) expect(healthOf(member).codes, `the warnings at rest of seed ${seed}`).toEqual([])
  }

  for (let period = 0; period < periods; period++) {
    // Those on no side are away.
    const sides: Honest[][] = [[], [], []]
    const kind = random.pick(['whole', 'split', 'absent'])
    for (const member of honest)
      sides[kind === 'whole' || random.between(0, 4) < 3 ? 0 : kind === 'split' ? 1 : 2]!.push(member)
    const active = sides.slice(0, 2).filter(({ length }) => length > 0)
    if (random.between(0, 2) === 0) {
      const { address } = members[4]!
      for (const { node } of sides[0]!)
        await setVote(node, {
          vote: `${node.chain.state.authorities.includes(address) ? '-' : '+'}${address}`,
          isForced: false,
        })
    }
    if (random.between(0, 1) === 0) await cluster.restart(random.pick(honest))
    for (let slots = random.between(5, 2 * k); slots > 0; slots--) {
      if (random.between(0, 14) === 0 && active.length > 0) {
        payments.push(signer.transfer(random.pick([alice, bob]), members[5]!, 1))
        await random.pick(random.pick(active)).node.pool.submit(payments.at(-1))
      }
      await pass(cluster, active)
      if (active.length > 0) checkWarnings(random.pick(random.pick(active)))
    }
    expect(cluster.hasConflict).toBe(false)
    if (period % 3 === 2 || period === periods - 1) await settle()
  }
  const { node } = honest[0]!
  const missed = Object.entries(node.chain.state.finality!.rest!.missed).filter(([, slots]) => slots > 0)
  expect(new Map(missed)).toEqual(naiveMisses(node, node.chain.tip.timestamp!).total)
  const { changedAt } = node.chain.state.finality!
  for (const member of honest) await member.node.close()
  return { payments: payments.length, changes: changedAt, missed: missed.length, warnings: seen.size }
}
