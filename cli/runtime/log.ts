import { pino } from 'pino'
import { prettyFactory } from 'pino-pretty'
import { escapeInvisible } from '../../node/support/text'
import type { Log } from '../../node/support/log'
import type { LoggingFlags } from '../flags/shared'

/** Node.js prints its own warnings as plain text, which a reader of JSON lines cannot take. */
function takeOverWarnings(log: Log, logLevel: string): void {
  process.removeAllListeners('warning').on('warning', ({ message }) => log.warn({}, message))
  // Threads that start from now on read this.
  if (logLevel !== 'debug') process.env.NODE_NO_WARNINGS = '1'
}

/** JSON lines on stderr, made readable when that is a terminal. Text from outside cannot steer either. */
export function createLog({ logLevel }: LoggingFlags): Log {
  const pretty =
    process.stderr.isTTY && prettyFactory({ colorize: true, singleLine: true, translateTime: 'SYS:HH:MM:ss' })
  const write = (line: string): void => {
    const safe = escapeInvisible(line.trimEnd())
    // The pretty printer parses the line, which would turn the escapes back into what they stand for.
    process.stderr.write(
      pretty
        ? pretty(safe.replace(/\\[^]/g, (escape) => (/["\\]/.test(escape[1]!) ? escape : `\\${escape}`)))
        : `${safe}\n`,
    )
  }
  const log = pino(
    {
      level: logLevel,
      base: null,
      timestamp: pino.stdTimeFunctions.isoTime,
      formatters: { level: (level) => ({ level }) },
    },
    { write },
  )
  takeOverWarnings(log, logLevel)
  return log
}
