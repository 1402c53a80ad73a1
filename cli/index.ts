#!/usr/bin/env node
import { inspect } from 'node:util'
import { setFlagsFromString } from 'node:v8'
import { CommanderError } from 'commander'
import { UserError } from '../node/protocol/refusal'
import { escapeInvisible } from '../node/support/text'
import { causeOf } from '../node/support/system-error'
import { EXIT, UnknownOutcome } from './runtime/exit-status'
import { limitHeapGrowth } from './runtime/heap'
import { hidePasswords, hidePasswordsFromProcessList } from './runtime/passwords'
import { createProgram } from './program'

limitHeapGrowth('usual')
// Our own threads keep the cores busy, so sharing out a short collection only adds waiting.
setFlagsFromString('--no-parallel-scavenge')
// V8 would take some of a page's objects for long-lived, and they would keep the rest of it from a short collection.
setFlagsFromString('--no-allocation-site-pretenuring')
// Prisma's compiler is WebAssembly that runs once for each kind of query. Optimising it early is a third of a start.
setFlagsFromString('--wasm-tiering-budget=100000000')

const printError = (text: string): void => console.error(hidePasswords(escapeInvisible(text)))

/** After an error that nothing handled, the node's state is unknown. Its stores survive an end at any moment. */
function crash(error: unknown): never {
  printError(`error: ${causeOf(error)}`)
  const frames = error instanceof Error ? error.stack?.match(/^ +at .*/gm) : null
  frames?.forEach(printError)
  process.exit(EXIT.failed)
}

/** A command can set `exitCode` without throwing, as `verify` does for a block that is not final. */
function commandStatus(): number {
  return Number(process.exitCode ?? EXIT.done)
}

async function main(): Promise<number> {
  hidePasswordsFromProcessList()
  try {
    await createProgram().parseAsync()
    return commandStatus()
  } catch (error) {
    // Commander has printed its own message.
    if (error instanceof CommanderError) return error.exitCode === 0 ? EXIT.done : EXIT.usage
    printError(`error: ${error instanceof UserError ? error.message : causeOf(error)}`)
    if (process.env.NCOIN_LOG_LEVEL === 'debug') console.error(hidePasswords(inspect(error)))
    return error instanceof UnknownOutcome ? EXIT.unknown : EXIT.failed
  }
}

// A reader that has seen enough, such as `head`, is no failure.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') console.error(`error: Cannot write the output: ${causeOf(error)}`)
  process.exit(error.code === 'EPIPE' ? commandStatus() : EXIT.failed)
})

// A log that cannot be written, on a full disk or to a reader that has gone, must not take the node down.
process.stderr.on('error', () => {})

process.on('uncaughtException', crash).on('unhandledRejection', crash)

const status = await main()
// A timer or a socket that was left open must not keep the process, so it is ended once its output has left.
process.stdout.write('', () => process.stderr.write('', () => process.exit(status)))
