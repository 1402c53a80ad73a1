import { expect, test } from 'vitest'
import { LIMITS } from '../../node/protocol/limits'
import { sized } from '../support/size'
import { networkOf } from './builder'
import { simulate } from './simulation'

// On these short chains too, a request's work should run out. A server with threads keeps the real limits.
Object.assign(LIMITS, { scannedTransactions: 200, scannedEntries: 60, countedRows: 50, summedEntries: 10 })

const { SEED, STEPS = 40, TEST_DATABASE } = process.env
const seeds = SEED?.split(',').map(Number) ?? sized(TEST_DATABASE ? [3] : [1, 5], [3, 1, 2, 10, 5])

test.each(seeds.map((seed) => ({ seed, network: networkOf(seed) })))(
  'the explorer equals a naive replay after every step (seed $seed, $network)',
  { timeout: 600_000 },
  async ({ seed }) => {
    const tally = await simulate({ seed, steps: Number(STEPS), hasThreads: seed === 1, hasPages: seed === 1 })
    if (SEED !== undefined) return
    // A simulation in which nothing happens would prove nothing.
    expect(Object.entries(tally).filter(([, count]) => count === 0)).toEqual([])
    if (seed === 10) expect(tally.deepestSwitch).toBeGreaterThanOrEqual(1000)
  },
)
