import { execFile } from 'node:child_process'
import { promisify } from 'node:util'
import { expect, test } from 'vitest'
import { scratchFolder } from '../support/scratch'

// Its figures mean nothing at this size. This only keeps it working.
test('the benchmark runs every measure', async () => {
  const args = ['--import', 'tsx', 'tests/bench/run.ts', '--size', 'tiny', '--cache', scratchFolder()]
  const { stdout } = await promisify(execFile)(process.execPath, args)
  for (const measure of [
    '`import`',
    'with finality ÷ without',
    'From a peer',
    'Start-up',
    'routes and pages',
    'hot URL',
    'CSV',
    'listeners',
    'streams open',
    'live tabs',
    'JavaScript',
    'clients on distinct pages',
    'memory under that crowd',
    'A popular page',
    'slots kept',
    'Slots kept by three authorities',
    'while a backlog',
    'posted in batches',
    'balances in one request',
    'an idle `ncoin dev`',
    'Audit passed',
    'caught on line 27',
  ]) {
    expect(stdout).toContain(measure)
  }
})

test('it compares two builds', async () => {
  const parts = ['--only', 'import', 'start', 'pages', 'load', '--turns', '1', '--release', 'dist/index.js']
  const args = ['--import', 'tsx', 'tests/bench/run.ts', '--size', 'tiny', '--cache', scratchFolder(), ...parts]
  const { stdout } = await promisify(execFile)(process.execPath, args)
  for (const measure of ['`import`', 'Start-up', 'CPU for a page', 'Requests/s for random ids', 'API p99'])
    expect(stdout).toContain(`Beside the release: ${measure}`)
})
