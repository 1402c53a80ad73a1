import { readdirSync } from 'node:fs'
import { expect, test } from 'vitest'
import { countVotes } from '../../node/consensus/finality/implied-votes'
import { initialFinality, newMember } from '../../node/consensus/finality/state'
import type { FullNode } from '../../node/full-node'
import { hashBlock } from '../../node/protocol/hash'
import type { Block } from '../../node/protocol/types'
import { Random } from '../simulation/random'
import { accountsOf, feed, openNode } from '../support/nodes'
import { dial, reaches, startMember } from '../support/peers'
import { scratchFolder, until } from '../support/scratch'
import { describeWithShared, sharedJson, sharedLines, sharedPath } from '../support/shared'
import { inSoak } from '../support/size'

const chain = (name: string) => sharedLines(`finality/${name}.ndjson`)
const open = (data?: string) => openNode({ genesis: sharedJson('finality/genesis.json'), data })
const expected = (name: string) => sharedJson('finality/expected.json')[name]

async function codeOf(node: FullNode, block: Block) {
  const [outcome] = await node.addBlocks([block])
  return 'fault' in outcome! ? outcome.fault.code : outcome!.status
}

function summary({ chain }: FullNode, hash: string) {
  const { tip, authorities, finality } = chain.states.after(hash)!
  return { depth: tip.depth, prevoted: finality!.prevoted, final: finality!.final, members: authorities }
}

describeWithShared('the sample chains with finality', () => {
  test('give the expected state after every block, also from the store after a restart', async () => {
    const data = scratchFolder()
    const node = await open(data)
    const names = ['blocks', 'long', 'short', 'healed']
    for (const name of names) {
      const { hash, states, accounts } = expected(name)
      for (const [at, block] of chain(name).entries()) {
        await feed(node, [block])
        expect(summary(node, hashBlock(block))).toEqual(states[at])
      }
      expect(node.chain.tip.hash).toBe(hash)
      expect(node.chain.finality.block!.depth).toBe(states.at(-1).final)
      expect(await accountsOf(node)).toEqual(accounts)
    }
    expect(node.chain.doubleSigning.evidence).toEqual([])
    const final = node.chain.finality.block
    await node.close()

    const again = await open(data)
    expect(again.chain.finality.block).toEqual(final)
    for (const name of names.reverse())
      expect(chain(name).map((block) => summary(again, hashBlock(block)))).toEqual(expected(name).states)
  })

  test.each([1, 2, ...inSoak(3, 4, 5, 6)])('end at the same tip in the order of seed %i', async (seed) => {
    const random = new Random(seed)
    const node = await open()
    const main = chain('blocks')
    const queues = [[...main, ...chain('short'), ...chain('healed')], [...main, ...chain('long')], chain('rewrite')]
    while (queues.some(({ length }) => length > 0)) {
      for (const block of random.pick(queues).splice(0, random.between(1, 40)))
        expect(['canonical', 'side', 'known', 'before-final']).toContain(await codeOf(node, block))
    }
    expect(node.chain.tip.hash).toBe(expected('healed').hash)
    expect(await accountsOf(node)).toEqual(expected('healed').accounts)
    expect(node.chain.finality.conflict).toBeNull()
  })

  test('a branch without the final block is refused, and loses if it comes first', async () => {
    const [late, early] = [await open(), await open()]
    await feed(late, [...chain('blocks'), ...chain('short')])
    for (const block of [...chain('rewrite'), ...chain('long')]) expect(await codeOf(late, block)).toBe('before-final')
    await feed(early, [...chain('rewrite'), ...chain('blocks')])
    expect(early.chain.tip.hash).toBe(expected('blocks').hash)
  })

  test('each invalid block gets its code', async () => {
    const node = await open()
    await feed(node, chain('blocks'))
    for (const { code, why, block } of sharedLines<any>('finality/invalid.ndjson'))
      expect(await codeOf(node, block), why).toBe(code)
  })

  test('a peer on the longer branch is no offender, and switches to the shorter one', async () => {
    const genesis = sharedJson('finality/genesis.json')
    const start = (...names: string[]) => startMember({ genesis, blocks: names.flatMap(chain) })
    const [short, long, rewrite] = [
      await start('blocks', 'short'),
      await start('blocks', 'long'),
      await start('rewrite'),
    ]
    for (const other of [long, rewrite]) {
      await dial(short, other)
      await reaches(other, expected('short').hash)
    }
    await until(() => !short.network.sync.isCatchingUp && !short.network.sync.isSyncing())
    expect([short.reasons, long.reasons, rewrite.reasons]).toEqual([[], [], []])
    expect(short.node.chain.tip.hash).toBe(expected('short').hash)
  })

  test("Lisk's published scenarios match in every row", () => {
    let rows = 0
    for (const name of readdirSync(sharedPath('finality/lisk')).filter((each) => each.endsWith('.json'))) {
      const { config, testCases } = sharedJson(`finality/lisk/${name}`)
      let state = initialFinality([])
      for (const { input, output } of testCases) {
        const { height, generatorPublicKey: producer, maxHeightPreviouslyForged: produced } = input.blockHeader
        const since = input.blockHeader.validatorMinHeightActive
        const member = {
          ...(state.members.find(({ address }) => address === producer) ?? newMember(producer, since)),
          since,
        }
        state.members = [...state.members.filter(({ address }) => address !== producer), member]
        expect(state.prevoted).toBe(input.blockHeader.maxHeightPrevoted)
        state = countVotes(state, { depth: height, producer, produced }, config.activeValidators)
        expect([state.prevoted, state.final]).toEqual([output.preVotedConfirmedHeight, output.finalizedHeight])
        for (const { depth, prevotes, precommits } of state.window)
          expect([prevotes, precommits]).toEqual([output.preVotes[depth] ?? 0, output.preCommits[depth] ?? 0])
        rows++
      }
    }
    expect(rows).toBe(134)
  })
})
