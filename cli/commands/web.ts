import { createLog } from '../log'
import { readNamesFile } from '../names-file'
import { printResult } from '../output'
import { startReplica } from '../replica'
import type { HttpFlags, JsonFlags } from '../shared-flags'
import { stopped, stopSignal } from '../signals'

interface WebFlags extends HttpFlags, JsonFlags {
  databaseUrl: string
  node: string
  rest: number
}

export default async function web(flags: WebFlags): Promise<void> {
  const signal = stopSignal()
  const log = createLog(flags)
  const { databaseUrl, node, host, rest: port, rateLimit, trustProxy } = flags
  const names = await readNamesFile(flags.names, log)
  const { url, close } = await startReplica({ databaseUrl, node, log, names, host, port, rateLimit, trustProxy })
  log.info({ url, node }, 'The replica is running')
  printResult(flags, { url }, `Explorer: ${url}`)
  await stopped(signal)
  log.info({}, 'Stopping')
  await close()
}
