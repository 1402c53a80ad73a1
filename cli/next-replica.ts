// Makes plain `next start` a replica. instrumentation.ts loads this, and it takes the variables of `ncoin web`.
import { watchFile } from 'node:fs'
import { CommanderError } from 'commander'
import { mountApp } from '../app/_server/route-handler'
import { causeOf } from '../node/support/system-error'
import { escapeInvisible } from '../node/support/text'
import type { WebFlags } from './commands/web'
import { createProgram } from './program'
import { EXIT } from './runtime/exit-status'
import { openSite } from './runtime/live-site'
import { createLog } from './runtime/log'
import { hidePasswords } from './runtime/passwords'
import { connectReplica } from './runtime/replica'

const FILE_CHECK_MS = 1000
const BINDING_VARIABLES = ['NCOIN_HOST', 'NCOIN_REST_HOST', 'NCOIN_REST']

function readVariables(): WebFlags {
  const web = createProgram().commands.find((command) => command.name() === 'web')!
  web.showHelpAfterError('"next start" is a replica, and takes such an option as a variable: --node is NCOIN_NODE')
  return web
    .action(() => {})
    .parse([], { from: 'user' })
    .opts()
}

async function start(): Promise<void> {
  const flags = readVariables()
  const log = createLog(flags)
  for (const name of BINDING_VARIABLES.filter((each) => process.env[each]))
    log.warn({}, `${name} has no effect. "next start" binds what its own -H and -p say`)
  const { site$, reload } = await openSite(flags, log)
  const app = mountApp({ ...(await connectReplica({ ...flags, log })), log, site$ }, flags)
  for (const file of [flags.site, flags.names]) if (file) watchFile(file, { interval: FILE_CHECK_MS }, reload)
  // Next.js waits for every answer before it stops, and an event stream has no end of its own.
  process.once('SIGTERM', app.close).once('SIGINT', app.close)
  log.info({ node: flags.node }, 'The replica is running')
}

await start().catch((error: unknown) => {
  // Commander has printed its own message.
  if (error instanceof CommanderError) process.exit(EXIT.usage)
  console.error(`error: ${hidePasswords(escapeInvisible(causeOf(error)))}`)
  process.exit(EXIT.failed)
})
