import { defineConfig } from 'vitest/config'
import { BaseSequencer } from 'vitest/node'
import { hasPostgres } from './tests/support/postgres-programs.ts'

const ON_BOTH_DATABASES = ['tests/api/**/*.test.ts', 'tests/simulation/**/*.test.ts']
if (!hasPostgres) console.error('Skipping the second run of the API tests and the simulation: it needs PostgreSQL')

const execArgv = [
  // As in cli/index.ts: optimising Prisma's compiler would cost each test file more than it saves.
  '--wasm-tiering-budget=100000000',
  // The cores are busy, so the garbage collector should run seldom, and without helpers.
  '--single-threaded-gc',
  '--max-semi-space-size=64',
]
const project = (name, test) => ({ test: { name, execArgv, testTimeout: 120_000, hookTimeout: 120_000, ...test } })

const SLOW = /\/(simulation\/simulation|limits\/peers|operations\/package|faults\/kills|browser\/pages)\.test\.ts$/

/** Vitest guesses a file's time from its size. The slowest are small, and would run alone at the end. */
class SlowFirst extends BaseSequencer {
  async sort(files) {
    const isSlow = ({ moduleId }) => Number(SLOW.test(moduleId))
    return (await super.sort(files)).sort((a, b) => isSlow(b) - isSlow(a))
  }
}

export default defineConfig({
  test: {
    sequence: { sequencer: SlowFirst },
    // Many tests wait for a process or a timer, so this fills two cores.
    maxWorkers: 4,
    projects: [
      project('main', { include: ['tests/**/*.test.ts'] }),
      project('postgresql', {
        include: hasPostgres ? ON_BOTH_DATABASES : [],
        // The soak runs the simulation's other seeds on PostgreSQL.
        env: { TEST_DATABASE: 'postgresql', SEEDS: '3,1,5' },
        testTimeout: 300_000,
      }),
    ],
  },
})
