// The tests that need no browser, PostgreSQL or spawned server, and no long random run.
import { defineConfig } from 'vitest/config'

export default defineConfig({
  test: {
    include: ['tests/{api,app,fixtures,indexer,miner,node}/**/*.test.ts', 'tests/library/node.test.ts'],
    maxWorkers: 3,
    testTimeout: 120_000,
    hookTimeout: 120_000,
  },
})
