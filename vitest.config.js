import { defineConfig } from 'vitest/config'
import { BaseSequencer } from 'vitest/node'
import { hasPostgres } from './tests/support/postgres-programs.ts'

const ON_BOTH_DATABASES = ['tests/api/**/*.test.ts', 'tests/simulation/**/*.test.ts']
if (!hasPostgres) console.error('Skipping the second run of the API tests and the simulation: it needs PostgreSQL')

// As in cli/index.ts: optimising Prisma's compiler would cost each test file more than it saves.
const execArgv = ['--wasm-tiering-budget=100000000']
const project = (name, test) => ({ test: { name, execArgv, testTimeout: 120_000, hookTimeout: 120_000, ...test } })

/** Vitest guesses a file's time from its size. The simulation's is small, and would run alone at the end. */
class SimulationFirst extends BaseSequencer {
  async sort(files) {
    const isSimulation = ({ moduleId }) => Number(moduleId.endsWith('simulation.test.ts'))
    return (await super.sort(files)).sort((a, b) => isSimulation(b) - isSimulation(a))
  }
}

export default defineConfig({
  test: {
    sequence: { sequencer: SimulationFirst },
    // Many tests wait for a process or a timer, so this fills two cores.
    maxWorkers: 4,
    projects: [
      project('main', { include: ['tests/**/*.test.ts'] }),
      project('postgresql', {
        include: hasPostgres ? ON_BOTH_DATABASES : [],
        env: { TEST_DATABASE: 'postgresql' },
        testTimeout: 300_000,
      }),
    ],
  },
})
