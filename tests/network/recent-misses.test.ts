import { expect, test } from 'vitest'
import { recentMisses } from '../../app/_ui/network/recent-misses'

const network: any = { authorities: ['a', 'b', 'c'], blockInterval: 1000 }
const founders: any[] = network.authorities.map((address) => ({ address, since: 1, until: null }))
/** From genesis, one block in each of these slots. */
const blocksIn = (...slots: number[]) => slots.map((slot, depth) => ({ depth, timestamp: slot * 1000 + 7 })).reverse()
const missed = (...values: Parameters<typeof recentMisses>) => [...recentMisses(...values).byAuthority.values()]

test('/network counts the empty slots between the blocks that it is given, and none before them', () => {
  const blocks = blocksIn(0, 300, 900_000, 900_002, 900_003, 900_008)
  expect(missed(network, founders, blocks.slice(0, 4))).toEqual([1, 3, 1])
  expect(missed(network, founders, blocksIn(0, 300, 301))).toEqual([0, 0, 0])
  expect(missed(network, founders, blocksIn(0))).toEqual([0, 0, 0])
})

test('it leaves out the slots from before a change of authorities', () => {
  const blocks = blocksIn(0, 10, 20, 30, 32)
  for (const change of [
    { since: 1, until: 2 },
    { since: 3, until: null },
  ])
    expect(missed(network, [...founders, change], blocks)).toEqual([0, 1, 0])
})
