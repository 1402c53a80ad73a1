// Makes a fresh clone usable: installs the packages and, with --build, builds. Each step runs only when it is stale.
// Plain JavaScript, because it runs before anything is installed.
import { spawnSync } from 'node:child_process'
import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { run, step } from './steps.js'

const root = fileURLToPath(new URL('..', import.meta.url))
const SOURCES = [
  'app',
  'cli',
  'client',
  'indexer',
  'library',
  'node',
  'prisma',
  'scripts',
  'instrumentation.ts',
  'next.config.js',
  'package-lock.json',
]

/** @param {string} path @returns {number} when anything under it last changed */
function changedAt(path) {
  if (!existsSync(path)) return 0
  const stats = statSync(path)
  if (!stats.isDirectory()) return stats.mtimeMs
  return Math.max(stats.mtimeMs, ...readdirSync(path).map((name) => changedAt(join(path, name))))
}

/** @param {string} name @returns {any} */
function readJson(name) {
  return JSON.parse(readFileSync(join(root, name), 'utf8'))
}

/** npm only warns of a Node.js that does not fit, and the install's output is not shown. @returns {void} */
function checkNodeVersion() {
  const version = process.versions.node
  /** @type {string[]} each is `^MAJOR.MINOR` or `>=MAJOR` */
  const ranges = readJson('package.json').engines.node.split(' || ')
  /** @param {string} range @returns {boolean} */
  function admits(range) {
    const oldest = range.replace(/^\D+/, '')
    const isNewEnough = version.localeCompare(oldest, 'en', { numeric: true }) >= 0
    return isNewEnough && (range.startsWith('>=') || parseInt(version) === parseInt(oldest))
  }
  if (ranges.some(admits)) return
  const wanted = ranges.map((range) => range.replace(/^\^(.*)/, '$1+').replace(/^>=(.*)/, '$1 and later'))
  console.error(
    `ncoin needs Node.js ${new Intl.ListFormat('en-GB', { type: 'disjunction' }).format(wanted)}, and this is ${version}.`,
  )
  process.exit(1)
}

/** @returns {Promise<void>} */
function install() {
  const { packages } = readJson('package-lock.json')
  const wanted = Object.keys(packages).filter((folder) => folder !== '' && !packages[folder].optional)
  /** @returns {number} */
  const countUnpacked = () => wanted.filter((folder) => existsSync(join(root, folder, 'package.json'))).length
  // Every binary we use ships inside its package. Install scripts would only download ones we do not use.
  const command = 'npm ci --ignore-scripts --include=dev --no-global --no-dry-run --no-audit --no-fund'
  return step(
    'Installing the packages',
    () => run(command, [], { cwd: root, shell: true }),
    () => `${countUnpacked()} of ${wanted.length}`,
  )
}

/** The base path is written into the pages. @returns {boolean} */
function isBuiltForOtherPath() {
  const manifest = '.next/routes-manifest.json'
  const wanted = (process.env.NCOIN_BASE_PATH ?? '').trim().replace(/\/+$/, '')
  return !existsSync(join(root, manifest)) || readJson(manifest).basePath !== wanted
}

checkNodeVersion()
if (changedAt(join(root, 'node_modules/.package-lock.json')) < changedAt(join(root, 'package-lock.json')))
  await install()

const sourcesChangedAt = Math.max(...SOURCES.map((name) => changedAt(join(root, name))))
const isStale = changedAt(join(root, 'dist/.built')) < sourcesChangedAt || isBuiltForOtherPath()
if (process.argv.includes('--build') && isStale) {
  const build = ['--import', 'tsx', 'scripts/build.ts']
  process.exitCode = spawnSync(process.execPath, build, { cwd: root, stdio: ['ignore', 2, 2] }).status ?? 1
}
