// Runs the slow steps of an install or a build. It shows how far each is, and a step's output only if that fails.
// Plain JavaScript, because it runs before anything is installed.
import { spawn } from 'node:child_process'
import { clearInterval, setInterval } from 'node:timers'
import { stripVTControlCharacters } from 'node:util'

const isVerbose = process.argv.includes('--verbose')
const isLive = process.stderr.isTTY && process.env.TERM !== 'dumb' && !isVerbose
const REDRAW_MS = isLive ? 250 : 10_000
const CLEAR_LINE = '\r\x1b[K'

/** What the programs of the current step have printed. */
let output = ''

/**
 * Runs a program as part of a step.
 * @param {string} command
 * @param {string[]} args
 * @param {import('node:child_process').SpawnOptions} [options]
 * @returns {Promise<void>}
 */
export function run(command, args, options = {}) {
  const child = spawn(command, args, { ...options, stdio: isVerbose ? ['ignore', 2, 2] : ['ignore', 'pipe', 'pipe'] })
  for (const stream of [child.stdout, child.stderr]) stream?.setEncoding('utf8').on('data', (text) => (output += text))
  return new Promise((resolve, reject) =>
    child.on('error', reject).on('close', (status, signal) => {
      if (status === 0) resolve()
      else reject(new Error(signal ? `it was ended by ${signal}` : `it ended with status ${status}`))
    }),
  )
}

/**
 * Ends the process if the step fails.
 * @param {string} label
 * @param {() => Promise<unknown>} work
 * @param {(output: string) => string | undefined} [progress] says how far it is
 * @returns {Promise<void>}
 */
export async function step(label, work, progress) {
  const startedAt = Date.now()
  /** @returns {string} */
  const elapsed = () => `${Math.round((Date.now() - startedAt) / 1000)} s`
  /** @param {string} text @param {boolean} [isLast] @returns {void} */
  const show = (text, isLast) => {
    const line = isLive && !isLast ? text.slice(0, (process.stderr.columns || 80) - 1) : `${text}\n`
    process.stderr.write(isLive ? CLEAR_LINE + line : line)
  }

  output = ''
  show(`${label}…`)
  const redrawing = setInterval(() => {
    const note = progress?.(stripVTControlCharacters(output))
    show(`${label}… ${note ? `${note}, ` : ''}${elapsed()}`)
  }, REDRAW_MS)
  try {
    await work().finally(() => clearInterval(redrawing))
    show(`${label}: done in ${elapsed()}`, true)
  } catch (error) {
    const cause = error instanceof Error ? error.message : String(error)
    show(`${output.trimEnd()}\n${label} failed: ${cause}`.trimStart(), true)
    // A pipe takes a long output bit by bit.
    await new Promise((resolve) => process.stderr.write('', resolve))
    process.exit(1)
  }
}
