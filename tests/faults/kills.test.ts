import { expect, test } from 'vitest'
import { networkOf } from '../simulation/builder'
import { killRepeatedly, MOMENTS } from './kills'

const KILLS = 2
const WITH_FINALITY = [
  { during: 'mining', seed: 5 },
  { during: 'switch', seed: 6 },
] as const
const plans = [...MOMENTS.map((during, seed) => ({ during, seed })), ...WITH_FINALITY].map(
  ({ during, seed: usual }) => {
    const seed = Number(process.env.SEED ?? usual)
    return { during, seed, network: networkOf(seed) }
  },
)

test.each(plans)(
  'kill -9 during $during ($network) needs no repair, loses nothing acknowledged and passes the audit',
  { timeout: 600_000 },
  async ({ during, seed }) => {
    const left = await killRepeatedly({ seed, during, kills: KILLS })
    expect(Object.values(left).reduce((sum, count) => sum + count)).toBe(KILLS)
  },
)
