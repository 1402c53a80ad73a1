import { describe, test } from 'vitest'
import { killRepeatedly, type KillPlan } from '../faults/kills'
import { seedsFor, totalsOf } from './totals'

const KILLS_IN_A_RUN = 10
const TURNS: KillPlan['during'][] = [
  'import',
  'switch',
  'migration',
  'reindex',
  'mining',
  'import',
  'switch',
  'migration',
  'reindex',
  'switch',
]
const seeds = seedsFor(Number(process.env.KILLS ?? 1000), KILLS_IN_A_RUN)

describe.skipIf(seeds.length === 0)('kills', () => {
  const add = totalsOf('Killed')
  test.each(seeds)('seed %i', async (seed) => {
    const left = await killRepeatedly({ seed, during: TURNS[seed % TURNS.length]!, kills: KILLS_IN_A_RUN })
    add(`Seed ${seed}`, { kills: KILLS_IN_A_RUN, ...left })
  })
})
