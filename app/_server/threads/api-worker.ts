import { parentPort, workerData } from 'node:worker_threads'
import { runApiReader } from './api-reader'
import type { ReaderSetup } from './messages'

runApiReader(parentPort!, workerData as ReaderSetup)
