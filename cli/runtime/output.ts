import { SingleBar } from 'cli-progress'
import { escapeInvisible } from '../../node/support/text'
import type { JsonFlags } from '../flags/shared'
import { hidePasswords } from './passwords'

/** Prints a command's result: `text` for people, or `result` with --json. */
export function printResult({ json }: JsonFlags, result: object, text: string): void {
  console.log(escapeInvisible(json ? JSON.stringify(result) : text))
}

export function warn(warning: string | null | undefined): void {
  if (warning) console.error(`warning: ${escapeInvisible(warning)}`)
}

export interface Progress {
  show(done: number, note: string): void
  stop(): void
}

/** A bar on a terminal, and a line now and then in a log. Without a total it shows the note alone. */
export function startProgress(label: string, total: number | null): Progress {
  const format = total ? `${label} {bar} {percentage}% {note}` : `${label} {note}`
  const bar = new SingleBar({
    format,
    stream: process.stderr,
    barsize: 30,
    barCompleteChar: '█',
    barIncompleteChar: '░',
    clearOnComplete: true,
    linewrap: true,
  })
  bar.start(total ?? Number.MAX_SAFE_INTEGER, 0, { note: '' })
  let latest = ''
  const logging = process.stderr.isTTY ? undefined : setInterval(() => console.error(`${label}: ${latest}`), 5000)
  return {
    show(done, note): void {
      latest = total ? `${Math.floor((100 * done) / total)}%, ${note}` : note
      bar.update(done, { note })
    },
    stop(): void {
      clearInterval(logging)
      bar.stop()
    },
  }
}

/** Says something on the way, line by line. */
export function tell(message: string): void {
  for (const line of message.split('\n')) console.error(hidePasswords(escapeInvisible(line)))
}
