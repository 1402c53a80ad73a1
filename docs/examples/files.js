// The arguments and the files of the two examples.
import {
  closeSync,
  existsSync,
  fsyncSync,
  openSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  writeFileSync,
} from 'node:fs'
import { basename, dirname, join } from 'node:path'
import { parseArgs } from 'node:util'
import { decodeExactText, escapeInvisible, parseTable, UserError } from 'ncoin-explorer'

/** A file's or a server's text must not steer the terminal. */
export const printable = (text) => text.split('\n').map(escapeInvisible).join('\n')
export const tell = (text) => console.error(printable(text))

/** Calls `main` with the command's arguments and its flags, and shows bad input without a stack. */
export async function run(names, flags, main) {
  const usage = `The arguments are ${[...names, ...flags.map((flag) => `[--${flag}]`)].join(' ')}`
  try {
    const { values, positionals, tokens } = parseArgs({ strict: false, tokens: true })
    for (const { kind, name, rawName, value } of tokens) {
      if (kind !== 'option') continue
      if (!flags.includes(name)) throw new UserError(`${rawName} is no option. ${usage}`)
      if (value !== undefined) throw new UserError(`${rawName} takes no value`)
    }
    if (positionals.length !== names.length || positionals.includes('')) throw new UserError(usage)
    await main(...positionals, values)
  } catch (error) {
    if (error instanceof UserError || error.syscall) tell(error.message)
    else console.error(error)
    process.exitCode = 1
  }
}

/** Undefined only if there is no such file. One that is damaged must not count as a fresh start. */
export function loadJson(file) {
  try {
    return existsSync(file) ? JSON.parse(decodeExactText(readFileSync(file)) ?? '') : undefined
  } catch (error) {
    throw new UserError(`Cannot read ${file}: ${error.code ?? 'it is not JSON'}`)
  }
}

/** After a crash or a power cut, the file is the old one or the new one, whole. */
export function saveJson(file, value) {
  writeFileSync(`${file}.new`, JSON.stringify(value), { flush: true })
  renameSync(`${file}.new`, file)
  if (process.platform === 'win32') return
  // The new name is on disk only once its folder is.
  const folder = openSync(dirname(file), 'r')
  fsyncSync(folder)
  closeSync(folder)
}

function isRunning(pid) {
  try {
    return pid > 0 && process.kill(pid, 0)
  } catch (error) {
    return error.code === 'EPERM'
  }
}

/** Refuses to go on while another process on this machine has locked the file. A killed one's lock does not count. */
export function lock(file) {
  // Each writes its own mark before it looks for others, so of two that start at once, at least one sees the other.
  const [folder, prefix] = [dirname(file), `${basename(file)}.lock-`]
  const own = join(folder, prefix + process.pid)
  writeFileSync(own, '')
  process.on('exit', () => rmSync(own, { force: true }))
  for (const name of readdirSync(folder).filter((each) => each.startsWith(prefix))) {
    const pid = Number(name.slice(prefix.length))
    if (pid === process.pid) continue
    if (isRunning(pid)) throw new UserError(`Process ${pid} is using ${file}. If it is not, remove ${name}`)
    rmSync(join(folder, name), { force: true })
  }
}

/** The rows of a CSV file as a spreadsheet saves it. Each has the named columns, and `where` for messages. */
export function readTable(file, columns) {
  try {
    const rows = parseTable(readFileSync(file), columns)
    if (rows.length === 0) throw new UserError('it has no rows')
    return rows.map((row) => ({ ...row, where: `${file}: line ${row.line}` }))
  } catch (error) {
    throw error instanceof UserError ? new UserError(`${file}: ${error.message}`) : error
  }
}
