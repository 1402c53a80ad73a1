import { describe, test } from 'vitest'
import { simulate } from '../simulation/simulation'
import { seedsFor, totalsOf } from './totals'

const STEPS_IN_A_RUN = 100
const seeds = seedsFor(Number(process.env.STEPS ?? 10_000), STEPS_IN_A_RUN)

describe.skipIf(seeds.length === 0)('the simulation', () => {
  const add = totalsOf('Simulated')
  test.each(seeds)('seed %i', async (seed) => add(`Seed ${seed}`, await simulate({ seed, steps: STEPS_IN_A_RUN })))
})
