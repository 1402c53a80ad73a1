import { parentPort } from 'node:worker_threads'
import { runApiReader } from './api-reader'
import type { ReaderSetup } from './messages'

parentPort!.once('message', (setup: ReaderSetup) => runApiReader(parentPort!, setup))
