// The seeds of the usual simulation that `npm test` runs on SQLite alone.
import { vi } from 'vitest'
import { hasPostgres } from '../support/postgres-programs'
import { describeNeeding } from '../support/shared'

// SEED and STEPS are meant for the soak's other files.
const variables = { TEST_DATABASE: 'postgresql', SEEDS: '2,10', SEED: undefined, STEPS: undefined }
for (const [name, value] of Object.entries(variables)) vi.stubEnv(name, value)

describeNeeding('PostgreSQL', hasPostgres)('on PostgreSQL', async () => {
  await import('../simulation/simulation.test')
})
