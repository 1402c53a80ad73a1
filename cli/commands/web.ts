import { createLog } from '../log'
import { readNamesFile } from '../names-file'
import { printResult } from '../output'
import { startReplica } from '../replica'
import { httpSettings, type HttpFlags, type JsonFlags } from '../shared-flags'
import { stopped, stopSignal } from '../signals'

interface WebFlags extends HttpFlags, JsonFlags {
  databaseUrl: string
  node: string
  rest: number
}

export default async function web(flags: WebFlags): Promise<void> {
  const signal = stopSignal()
  const log = createLog(flags)
  const { databaseUrl, node, rest, readOnly } = flags
  const names = await readNamesFile(flags.names, log)
  const { url, close } = await startReplica({ databaseUrl, node, log, names, readOnly, ...httpSettings(flags, rest) })
  log.info({ url, node }, 'The replica is running')
  printResult(flags, { url }, `Explorer: ${url}`)
  await stopped(signal)
  log.info({}, 'Stopping')
  await close()
}
