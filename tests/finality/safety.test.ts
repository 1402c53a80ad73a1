import { expect, test } from 'vitest'
import { operatorVote, setVote } from '../../node/miner/voting'
import { finalityGenesis, members } from '../support/chains'
import { inSoak } from '../support/size'
import { Cluster, finalDepthOf, type Honest } from './cluster'
import { splitAndLie } from './safety'

async function clusterOf(people = members.slice(0, 4), genesis = finalityGenesis()) {
  const cluster = new Cluster(genesis)
  for (const person of people) await cluster.join(person)
  return cluster
}

test('with splits, restarts, votes and one liar, no conflicting blocks become final', async () => {
  const runs = []
  for (const seed of process.env.SEED ? [Number(process.env.SEED)] : [1, 2, ...inSoak(3, 4)])
    runs.push(await splitAndLie(seed, 8))
  for (const figure of ['final', 'changes', 'lies'])
    expect(
      runs.some((run) => run[figure] > 0),
      figure,
    ).toBe(true)
})

test('once half of the authorities lie, conflicting blocks do become final, and a node that sees it stays and knows', async () => {
  const cluster = await clusterOf(members.slice(0, 2))
  const [a, b] = cluster.honest as [Honest, Honest]
  const lie = ([first]: Honest[]) => members.slice(2, 4).flatMap((liar) => cluster.forge(liar, first!.node))
  await cluster.slots(16, [[a], [b]], lie)
  await cluster.slots(8, [[b]], lie)
  expect(cluster.hasConflict).toBe(true)

  const tips = [a.node.chain.tip, b.node.chain.tip]
  await cluster.exchange([a, b])
  expect([a.node.chain.tip, b.node.chain.tip]).toEqual(tips)
  expect([a.node.chain.finality.conflict, b.node.chain.finality.conflict]).toEqual([tips[1], null])
  const accused = new Set(a.node.chain.doubleSigning.evidence.map(({ producer }) => producer))
  expect(accused).toEqual(new Set(members.slice(2, 4).map(({ address }) => address)))
})

test('finality keeps moving when one of four releases each block only after its successor has signed', async () => {
  const cluster = await clusterOf(members.slice(1, 4))
  const { honest } = cluster
  let withheld = []
  for (let slot = 0; slot < 40; slot++) {
    await cluster.slot([honest])
    for (const { node } of honest) await node.addBlocks(withheld)
    withheld = cluster.forge(members[0]!, honest[0]!.node, '', { abstains: true })
  }
  for (const member of honest) expect(member.node.chain.tip.depth - finalDepthOf(member)).toBeLessThan(8)
  expect(finalDepthOf(honest[0]!)).toBeGreaterThan(20)
})

test('on a tie, a block that came within its slot replaces one that came late', async () => {
  const cluster = await clusterOf([members[5]!])
  const { node } = cluster.honest[0]!
  const forge = () => ((cluster.now += 1000), members.flatMap((person) => cluster.forge(person, node)))
  const [late, timely] = [forge(), forge()]
  expect((await node.addBlocks([...late, ...timely])).map(({ status }) => status)).toEqual(['canonical', 'canonical'])
  expect(node.chain.tip.timestamp).toBe(cluster.now)
})

test('a lost key is removed and a new one admitted, and each vote is forgotten once its passing is final', async () => {
  const cluster = await clusterOf([...members.slice(0, 3), members[4]!])
  const voters = cluster.honest.slice(0, 3)
  for (const vote of [`-${members[3]!.address}`, `+${members[4]!.address}`] as const) {
    for (const { node } of voters) await setVote(node, { vote, isForced: false })
    await cluster.slots(24, [cluster.honest])
    for (const { node } of voters) expect(operatorVote(node).vote).toBe('')
  }
  const { chain } = cluster.honest[3]!.node
  expect(chain.state.authorities).toEqual(cluster.honest.map(({ person }) => person.address))
  expect(chain.signed.of(members[4]!.address).depth).toBeGreaterThan(finalDepthOf(voters[0]!))
})

test('a key backs another change only once a block of its own without the old vote is final, unless that is forced', async () => {
  const cluster = await clusterOf()
  const { honest } = cluster
  const [a, b] = honest as [Honest, Honest]
  const [first, second] = [`+${members[4]!.address}`, `+${members[5]!.address}`] as const
  const standing = () => a.node.chain.state.finality!.members.slice(0, 2).map(({ vote }) => vote)
  for (const { node } of [a, b]) await setVote(node, { vote: first, isForced: false })
  await cluster.slots(8, [honest])
  expect(standing()).toEqual([first, first])

  await setVote(a.node, { vote: second, isForced: false })
  await setVote(b.node, { vote: second, isForced: true })
  await cluster.slots(16, [[a, b]])
  expect(standing()).toEqual(['', second])
  await cluster.slots(20, [honest])
  expect(standing()).toEqual([second, second])
})
