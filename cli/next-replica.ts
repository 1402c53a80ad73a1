// Makes plain `next start` a replica. instrumentation.ts loads this, and it takes the variables of `ncoin web`.
import { watchFile } from 'node:fs'
import { CommanderError } from 'commander'
import { mountApp } from '../app/_server/route-handler'
import { causeOf } from '../node/support/system-error'
import { escapeInvisible } from '../node/support/text'
import type { WebFlags } from './commands/web'
import { createProgram } from './program'
import { EXIT } from './runtime/exit-status'
import { createLog } from './runtime/log'
import { readNamesFile } from './runtime/names-file'
import { hidePasswords } from './runtime/passwords'
import { connectReplica } from './runtime/replica'

const NAMES_CHECK_MS = 1000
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
  const names = await readNamesFile(flags.names, log)
  const app = mountApp({ ...(await connectReplica({ ...flags, log })), log, names }, flags)
  if (flags.names)
    watchFile(flags.names, { interval: NAMES_CHECK_MS }, () => {
      const keepOld = (error: unknown): void => log.error({}, `The names stay as they were: ${causeOf(error)}`)
      readNamesFile(flags.names, log).then(app.setNames, keepOld)
    })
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
