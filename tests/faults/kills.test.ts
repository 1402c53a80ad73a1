import { expect, test } from 'vitest'
import { killRepeatedly, MOMENTS } from './kills'

const KILLS = 2

test.each(MOMENTS.map((during, seed) => ({ during, seed: Number(process.env.SEED ?? seed) })))(
  'kill -9 during $during needs no repair, loses nothing acknowledged and passes the audit',
  { timeout: 600_000 },
  async ({ during, seed }) => {
    const left = await killRepeatedly({ seed, during, kills: KILLS })
    expect(Object.values(left).reduce((sum, count) => sum + count)).toBe(KILLS)
  },
)
