// Makes a fresh clone usable: installs the packages and, with --build, builds. Each step runs only when it is stale.
// Plain JavaScript, because it runs before anything is installed.
import { spawnSync } from 'node:child_process'
import { existsSync, readdirSync, statSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'

const root = fileURLToPath(new URL('..', import.meta.url))
const SOURCES = ['app', 'cli', 'indexer', 'library', 'node', 'prisma', 'scripts', 'next.config.js', 'package-lock.json']

/** @param {string} path @returns {number} when anything under it last changed */
function changedAt(path) {
  if (!existsSync(path)) return 0
  const stats = statSync(path)
  if (!stats.isDirectory()) return stats.mtimeMs
  return Math.max(stats.mtimeMs, ...readdirSync(path).map((name) => changedAt(join(path, name))))
}

/** @param {string} command @returns {void} */
function run(command) {
  const { status } = spawnSync(command, { cwd: root, stdio: ['ignore', 2, 2], shell: true })
  if (status !== 0) process.exit(status ?? 1)
}

if (changedAt(join(root, 'node_modules/.package-lock.json')) < changedAt(join(root, 'package-lock.json'))) {
  console.error('Installing packages…')
  // Every binary we use ships inside its package. Install scripts would only download ones we do not use.
  run('npm ci --ignore-scripts --include=dev --no-global --no-dry-run --no-audit --no-fund')
}

const sourcesChangedAt = Math.max(...SOURCES.map((name) => changedAt(join(root, name))))
if (process.argv.includes('--build') && changedAt(join(root, 'dist/.built')) < sourcesChangedAt) {
  console.error('Building…')
  run('npm run --silent build')
}
