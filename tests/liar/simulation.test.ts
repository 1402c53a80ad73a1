import { describe, test } from 'vitest'
import { inSoak } from '../support/size'
import { simulateLiar } from './simulation'
import type { Tactics } from './liar'

const ROUNDS = 10
const PLAIN: Tactics = { releases: ['to all'], habits: [], batches: 'none', connectionsToEach: 1 }

describe('three honest authorities keep their slots and finality, are not blamed, and vote out a fourth that', () => {
  test.each<[string, Partial<Tactics>]>([
    [
      'claims blocks that it never sends, and floods side blocks',
      { habits: ['claims a far tip', 'floods side blocks'] },
    ],
    [
      'announces its block to its successor, and gives it only to the others',
      { releases: ['only announced to the victim'], habits: ['overstates produced'], connectionsToEach: 6 },
    ],
    [
      'gives its block to the others as its slot ends',
      { releases: ['to the others at the last moment'], habits: ['overstates produced'] },
    ],
    [
      'has its successor build on a twin that the others did not keep, and holds up their batches',
      { releases: ['a third twin to the victim'], habits: ['claims a far tip', 'stops reading'], connectionsToEach: 6 },
    ],
    ['misstates the time', { habits: ['misstates the time', 'claims a far tip'] }],
  ])('%s', (name, tactics) => simulateLiar(name, ROUNDS, { ...PLAIN, ...tactics }))

  test.each([1, ...inSoak(2, 3)])('lies as seed %i has it', (seed) => simulateLiar(seed, ROUNDS))
})
