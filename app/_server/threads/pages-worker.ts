import { format, stripVTControlCharacters } from 'node:util'
import { parentPort } from 'node:worker_threads'
import type { ReaderSetup } from './messages'
import { runPagesReader } from './pages-reader'

const LEVELS = { error: 'error', warn: 'warn', info: 'debug', log: 'debug', debug: 'debug' } as const

parentPort!.once('message', (setup: ReaderSetup) => {
  const log = runPagesReader(parentPort!, setup)
  // Next.js reports on the console, a failed render included. That belongs in our log: stdout is for results alone.
  for (const method of Object.keys(LEVELS) as (keyof typeof LEVELS)[]) {
    console[method] = (...parts: unknown[]): void =>
      log[LEVELS[method]]({}, `Next.js: ${stripVTControlCharacters(format(...parts)).trim()}`)
  }
})
