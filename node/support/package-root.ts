import { existsSync, readFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { fileURLToPath } from 'node:url'

function findRoot(folder: string): string {
  if (existsSync(join(folder, 'package.json'))) return folder
  if (dirname(folder) === folder) throw new Error('No package.json above this file')
  return findRoot(dirname(folder))
}

/** A path inside the package, the same from the source and from the bundle. */
export function packagePath(...parts: string[]): string {
  return join(findRoot(dirname(fileURLToPath(import.meta.url))), ...parts)
}

/** scripts/dev.ts defines this in its own build. No flag or variable can set it in the one that is shipped. */
declare const DEV_BUILD_FOLDER: string | undefined

export const IS_DEV_BUILD = typeof DEV_BUILD_FOLDER === 'string'

export function builtPath(...parts: string[]): string {
  return packagePath(typeof DEV_BUILD_FOLDER === 'string' ? DEV_BUILD_FOLDER : 'dist', ...parts)
}

/** Worker threads always run built code. scripts/server-bundle.ts lists them. */
export function workerPath(name: string): string {
  return builtPath(`${name}.js`)
}

export function packageVersion(): string {
  return (JSON.parse(readFileSync(packagePath('package.json'), 'utf8')) as { version: string }).version
}
