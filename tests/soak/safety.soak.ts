import { describe, test } from 'vitest'
import { splitAndLie } from '../finality/safety'
import { seedsFor, totalsOf } from './totals'

const PERIODS_IN_A_RUN = 20
const seeds = seedsFor(Number(process.env.SPLITS ?? 2000), PERIODS_IN_A_RUN)

describe.skipIf(seeds.length === 0)('splits with a lying authority', () => {
  const add = totalsOf('Split')
  test.each(seeds)('seed %i', async (seed) => add(`Seed ${seed}`, await splitAndLie(seed, PERIODS_IN_A_RUN)))
})
