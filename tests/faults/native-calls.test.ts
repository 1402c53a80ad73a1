import { expect, test } from 'vitest'
import { ncoin } from '../support/processes'

test.each([
  ['a thread that is terminated while it reads SQLite', 'terminate'],
  ['an exit while a thread reads SQLite', 'exit'],
  ['a stop while workers check signatures', 'close'],
])('%s does not abort the process', async (_what, way) => {
  const program = { launcher: [process.execPath, '--import', 'tsx'], script: 'tests/faults/busy-threads.ts' }
  expect(await ncoin([way], program)).toMatchObject({ status: 0, stderr: '' })
})
