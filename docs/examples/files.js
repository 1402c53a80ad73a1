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
import { parse } from 'csv-parse/sync'
import { decodeExactText, UserError } from 'ncoin-explorer'

/** Calls `main` with the command's arguments, and shows bad input as one line. */
export async function run(names, main) {
  const args = process.argv.slice(2)
  try {
    if (args.length !== names.length) throw new UserError(`The arguments are ${names.join(' ')}`)
    await main(...args)
  } catch (error) {
    console.error(error instanceof UserError || error.syscall ? error.message : error)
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

function parseRows(file, text, delimiter) {
  try {
    const options = {
      delimiter,
      trim: delimiter !== '\t',
      record_delimiter: ['\r\n', '\n', '\r'],
      relax_column_count: true,
      info: true,
    }
    return parse(text, options).filter(({ record }) => record.some((cell) => cell.trim() !== ''))
  } catch (error) {
    throw new UserError(`${file}, line ${error.lines}: the quotes do not match`)
  }
}

/**
 * The rows of a CSV file as a spreadsheet saves it. Each has the named columns, and `where` for messages. A file of
 * one column needs no header.
 */
export function readTable(file, required, optional = []) {
  const text = decodeExactText(readFileSync(file))
  if (text === null) throw new UserError(`${file} is not UTF-8 text. Save it as "CSV UTF-8"`)
  const [firstLine = ''] = /\S.*/.exec(text) ?? []
  const rows = parseRows(file, text, /[,;\t]/.exec(firstLine)?.[0] ?? ',')
  let names = rows[0]?.record.map((cell) => cell.trim().toLowerCase()) ?? []
  const missing = required.find((name) => !names.includes(name))
  if (!missing) rows.shift()
  else if (required.length === 1 && names.length === 1) names = required
  else throw new UserError(`${file}: the first line must name the columns, and it has no "${missing}"`)
  if (rows.length === 0) throw new UserError(`${file} has no rows`)

  return rows.map(({ record, info }) => {
    const where = `${file}, line ${info.lines}`
    if (record.slice(names.length).some((cell) => cell.trim() !== ''))
      throw new UserError(`${where}: it has more cells than the first line`)
    const cells = [...required, ...optional].map((name) => [name, record[names.indexOf(name)] ?? ''])
    return { ...Object.fromEntries(cells), where }
  })
}
