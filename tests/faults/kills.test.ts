import { test } from 'vitest'
import { networkOf } from '../simulation/builder'
import { inSoak, sized } from '../support/size'
import { killRepeatedly } from './kills'

const PLANS = [
  ['import', 0],
  ['switch', 1],
  ['migration', 2],
  ['reindex', 3],
  ['mining', 5],
  ...inSoak(['mining', 4], ['switch', 6]),
] as const
const plans = PLANS.map(([during, usual]) => {
  const seed = Number(process.env.SEED ?? usual)
  return { during, seed, network: networkOf(seed) }
})

test.each(plans)(
  'kill -9 during $during ($network) needs no repair, loses nothing acknowledged and passes the audit',
  { timeout: 600_000 },
  ({ during, seed }) => killRepeatedly({ seed, during, kills: sized(1, 2) }),
)
