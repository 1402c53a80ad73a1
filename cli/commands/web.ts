import { launchEarly } from '../../app/_server/threads/launch'
import { followSite } from '../runtime/live-site'
import { createLog } from '../runtime/log'
import { printResult } from '../runtime/output'
import { startReplica } from '../runtime/replica'
import { httpSettings, type HttpFlags, type JsonFlags } from '../flags/shared'
import { stopped, stopSignal } from '../runtime/signals'

export interface WebFlags extends HttpFlags, JsonFlags {
  databaseUrl: string
  node: string
  rest: number
}

export default async function web(flags: WebFlags): Promise<void> {
  const signal = stopSignal()
  const log = createLog(flags)
  const { databaseUrl, node, rest, readOnly } = flags
  const site$ = await followSite(flags, log)
  const sources = { databaseUrl, node, log, site$, readOnly, launch: launchEarly() }
  const { url, close } = await startReplica({ ...sources, ...httpSettings(flags, rest) })
  log.info({ url, node }, 'The replica is running')
  printResult(flags, { url }, `Explorer: ${url}`)
  await stopped(signal)
  log.info({}, 'Stopping')
  await close()
}
