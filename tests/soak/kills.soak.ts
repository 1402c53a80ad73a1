import { describe, test, vi } from 'vitest'
import { killRepeatedly } from '../faults/kills'
import { seedsFor, totalsOf } from './totals'

vi.mock('../../indexer/writer/writer-thread', () => import('./writer-in-thread'))

const KILLS_IN_A_RUN = 10
const TURNS = ['switch', 'import', 'migration', 'reindex'] as const
/** Mining needs the pages too, whose start costs three other kills. */
const momentFor = (seed: number) => (seed % 20 === 7 ? 'mining' : TURNS[seed % TURNS.length]!)
const seeds = seedsFor(Number(process.env.KILLS ?? 1000), KILLS_IN_A_RUN)

describe.skipIf(seeds.length === 0)('kills', () => {
  const add = totalsOf('Killed')
  test.concurrent.each(seeds)('seed %i', async (seed) => {
    const left = await killRepeatedly({ seed, during: momentFor(seed), kills: KILLS_IN_A_RUN })
    add(`Seed ${seed}`, { kills: Object.values(left).reduce((sum, count) => sum + count), ...left })
  })
})
