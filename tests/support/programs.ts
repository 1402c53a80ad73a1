import { existsSync } from 'node:fs'
import { delimiter, join } from 'node:path'

/** The first of these programs that is on PATH, or where Debian keeps servers. */
export function findProgram(...names: string[]) {
  const folders = [...(process.env.PATH ?? '').split(delimiter), '/usr/sbin']
  return names.flatMap((name) => folders.map((folder) => join(folder, name))).find((path) => existsSync(path))
}
