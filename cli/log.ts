import { pino } from 'pino'
import { prettyFactory } from 'pino-pretty'
import { escapeInvisible } from '../node/protocol/text'
import type { Log } from '../node/support/log'
import type { LoggingFlags } from './shared-flags'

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
  return pino(
    {
      level: logLevel,
      base: null,
      timestamp: pino.stdTimeFunctions.isoTime,
      formatters: { level: (level) => ({ level }) },
    },
    { write },
  )
}
