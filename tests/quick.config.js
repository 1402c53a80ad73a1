// A broad check of rules, chain, pool, peers, index, API and client, without a browser or a long random run.
import { defineConfig } from 'vitest/config'
import { Sequencer, SETTINGS } from '../vitest.config.js'

const FILES = [
  'node/*',
  'miner/*',
  'app/*',
  'api/{contract,original-routes,questions,reading,route-table,submit}',
  'indexer/{sqlite-packing,time}',
  'finality/samples',
  'network/{api-follows-peers,classic-gossip,recent-misses,rules-of-connection}',
  'library/{client,client-routes}',
  'payments/{recorder,rival,typed-input}',
  'receipts/checking',
  'cli/names-file',
]

export default defineConfig({
  test: {
    ...SETTINGS,
    include: FILES.map((files) => `tests/${files}.test.ts`),
    sequence: { sequencer: Sequencer },
    maxWorkers: 3,
  },
})
