import { readFileSync } from 'node:fs'
import { fileURLToPath } from 'node:url'
import { defineConfig } from 'vitest/config'
import { BaseSequencer } from 'vitest/node'
import { SHORT_LIVED_FLAGS } from './tests/support/node-flags.ts'
import { hasPostgres } from './tests/support/postgres-programs.ts'

if (!hasPostgres) console.error('Skipping the second run of the API tests and the simulation: it needs PostgreSQL')

/** These replace a module, or load Next.js with other settings, so each needs a process of its own. */
const ISOLATED = [
  'tests/indexer/{migrations,writer-plans}.test.ts',
  'tests/liar/simulation.test.ts',
  'tests/browser/base-path.test.ts',
]

export const SETTINGS = {
  // A process runs one file after another, since loading the product costs more than most files' tests.
  isolate: false,
  setupFiles: ['tests/support/each-file.ts'],
  alias: { './writer/writer-thread': fileURLToPath(new URL('tests/support/writer.ts', import.meta.url)) },
  execArgv: [
    ...SHORT_LIVED_FLAGS,
    // As in cli/index.ts: optimising Prisma's compiler would cost more than it saves.
    '--wasm-tiering-budget=100000000',
    '--max-semi-space-size=64',
  ],
  testTimeout: 120_000,
  hookTimeout: 120_000,
}

export function projects({ isFullSize }) {
  const env = isFullSize ? { FULL_SIZE: '1' } : {}
  const project = (name, test) => ({ test: { name, ...SETTINGS, env, ...test } })
  const api = isFullSize ? '*' : '{contract,questions,search}'
  return [
    project('isolated', { include: ISOLATED, isolate: true }),
    project('main', { include: ['tests/**/*.test.ts'], exclude: ISOLATED }),
    project('postgresql', {
      include: hasPostgres
        ? [`tests/api/${api}.test.ts`, 'tests/simulation/*.test.ts', 'tests/certificates/proofs.test.ts']
        : [],
      env: { ...env, TEST_DATABASE: 'postgresql' },
      testTimeout: 300_000,
    }),
  ]
}

const LOADS_NEXT = /pages: true|openSite|hasPages/
const SLOW = /\/(simulation|package|kills|four-authorities|second-history|replicas|live|payments)\.test\.ts$/

/**
 * A process is only kept for a file of the same project. Next.js patches globals, so the files that load it come last.
 * Otherwise the slowest come first, or they would run alone at the end.
 */
export class Sequencer extends BaseSequencer {
  async sort(files) {
    const rank = ({ project, moduleId }) =>
      4 * ['isolated', 'postgresql', 'main'].indexOf(project.name) +
      2 * Number(LOADS_NEXT.test(readFileSync(moduleId, 'utf8'))) +
      Number(!SLOW.test(moduleId))
    return (await super.sort(files)).sort((a, b) => rank(a) - rank(b))
  }
}

export default defineConfig({
  test: {
    sequence: { sequencer: Sequencer },
    // Many tests wait for a process or a timer, so this fills two cores.
    maxWorkers: 4,
    projects: projects({ isFullSize: false }),
  },
})
