import { format, stripVTControlCharacters } from 'node:util'
import { parentPort } from 'node:worker_threads'
import type { Log } from '../../../node/support/log'
import { startNext } from '../pages/next-server'
import type { ReaderSetup } from './messages'
import { runPagesReader } from './pages-reader'

const LEVELS = { error: 'error', warn: 'warn', info: 'debug', log: 'debug', debug: 'debug' } as const

const opened = new Promise<Log>((resolve) =>
  parentPort!.once('message', (setup: ReaderSetup) => resolve(runPagesReader(parentPort!, setup, starting))),
)

// Next.js reports on the console, a failed render included. That belongs in our log: stdout is for results alone.
for (const method of Object.keys(LEVELS) as (keyof typeof LEVELS)[]) {
  console[method] = (...parts: unknown[]): void =>
    void opened.then((log) => log[LEVELS[method]]({}, `Next.js: ${stripVTControlCharacters(format(...parts)).trim()}`))
}

// It needs no index, so it starts before the setup comes. The reader reports a failure.
const starting = startNext()
starting.catch(() => {})
