import { execFile, spawn } from 'node:child_process'
import { once } from 'node:events'
import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { promisify } from 'node:util'
import { beforeAll, describe, expect, onTestFinished, test } from 'vitest'
import { packagePath } from '../../node/support/package-root'
import { payments } from '../faults/setting'
import { alice, bob, toLines } from '../support/chains'
import { fileOf } from '../support/processes'
import { scratchFolder, until } from '../support/scratch'
import { describeNeeding } from '../support/shared'
import { soakTest } from '../support/size'
import { playExchange } from './exchange'

const INSTALL_MS = 600_000
const FREE_PORTS = ['-r', '0', '-p', '0']
const CONSUMER = `
import { Client, Node, type BlockAnswer } from 'ncoin-explorer'
import { LIMITS } from 'ncoin-explorer/browser'
export const tipOf = (client: Client): Promise<BlockAnswer> => client.block(LIMITS.pageSize)
// @ts-expect-error Without real types this would compile, and the build would fail.
export const wrong = (block: BlockAnswer): string => block.depth
const node = await Node.open({ difficulty: 4 })
await node.process('hello')
console.log(node.lastBlock.index, node.peers.length)
await node.close()`
/** As in a user's shell, without what `npm test` has set. */
const env = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !/^(npm_(package|lifecycle|config_local)|NODE_ENV|VITEST)/.test(name)),
)

async function run(cwd: string, command: string, ...args: string[]) {
  const running = promisify(execFile)(command, args, { cwd, env })
  return (await running.catch((error) => Promise.reject(new Error(`${error.message}${error.stdout}`)))).stdout
}

async function startDev(command: string, args: string[], options: { cwd: string; env: typeof env }) {
  // In a process group of its own, as on a terminal.
  const child = spawn(command, args, { ...options, detached: true })
  let output = ''
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (text) => (output += text))
  let isClosed = false
  const closed = once(child, 'close').finally(() => (isClosed = true))
  onTestFinished(async () => void (isClosed || (await (process.kill(-child.pid!, 'SIGKILL'), closed))))
  const findUrl = () => (isClosed ? expect.fail(output) : /running at (http\S+)/.exec(output)?.[1])
  return { child, closed, url: await until(findUrl, 'ncoin dev', INSTALL_MS), output: () => output }
}

const stampsUnder = (folder: string) =>
  readdirSync(folder, { recursive: true, encoding: 'utf8' }).map(
    (name) => `${name} ${statSync(join(folder, name)).mtimeMs}`,
  )

// One folder for several runs of `dev`, so that its history is made once.
const devFolder = scratchFolder()
const { NEWEST_NODE } = process.env

describe('the tarball', { timeout: INSTALL_MS }, () => {
  const project = scratchFolder()
  const installed = join(project, 'node_modules', 'ncoin-explorer')
  const script = join(installed, 'dist', 'index.js')
  let packed: { filename: string; size: number; files: { path: string }[] }

  beforeAll(async () => {
    const report = await run(packagePath(), 'npm', 'pack', '--json', '--ignore-scripts', '--pack-destination', project)
    packed = Object.values<any>(JSON.parse(report))[0]
    writeFileSync(join(project, 'package.json'), '{ "type": "module", "private": true }')
    // Without scripts nothing can be compiled or downloaded, so what runs below came in the packages.
    await run(
      project,
      'npm',
      'install',
      '--ignore-scripts',
      '--prefer-offline',
      '--no-audit',
      '--no-fund',
      `./${packed.filename}`,
    )
  }, INSTALL_MS)

  test('is lean, and does not know where it was built', () => {
    const paths = packed.files.map(({ path }) => path)
    expect(packed.size).toBeLessThan(3_000_000)
    expect(paths).toContain('prisma/migrations/postgresql/0001_init/migration.sql')
    expect(paths).toContain('prisma/migrations/postgresql/0007_account_totals/baseline.sql')
    expect(paths.filter((path) => /\.map$|\/cache\/|^(tests|app|data)|(?<!\.d)\.tsx?$/.test(path))).toEqual([])
    // Whole names only: a checkout may well lie in /app.
    const buildPath = new RegExp(
      `(["'\`]|file://)${packagePath().replace(/\W/g, '\\$&')}(["'\`]|/(node_modules|\\.next|dist)/)`,
    )
    expect(paths.filter((path) => buildPath.test(readFileSync(join(installed, path), 'latin1')))).toEqual([])
  })

  test('holds every page, image and example that its manual cites', () => {
    const cited = packed.files
      .filter(({ path }) => path.endsWith('.md'))
      .flatMap(({ path }) => {
        const text = readFileSync(join(installed, path), 'utf8')
        const links = Array.from(text.matchAll(/\]\((?!\w+:)([^)#]+)/g), ([, link]) => join(dirname(path), link!))
        return [
          ...links,
          ...(text.match(/(?<=[ `])(docs\/examples|deploy)\/[\w.-]*\w|(?<=node )examples\/[\w.-]+/g) ?? []),
        ]
      })
    expect(cited).toEqual(expect.arrayContaining(['SECURITY.md', 'docs/images/home.png', 'examples/racing-miners.js']))
    expect(cited.filter((path) => !existsSync(join(installed, path)))).toEqual([])
  })

  test('brings no install script but those that pick a binary from their own package', () => {
    const { packages } = JSON.parse(readFileSync(join(project, 'package-lock.json'), 'utf8'))
    const withScripts = Object.keys(packages).filter((name) => packages[name].hasInstallScript)
    expect(withScripts).toEqual(['node_modules/classic-level', 'node_modules/secp256k1'])
  })

  test('serves styled pages from any folder, and writes to its data folder alone', async () => {
    const [cwd, home] = [scratchFolder(), scratchFolder()]
    const before = new Set(stampsUnder(project))
    const command = join(project, 'node_modules', '.bin', 'ncoin')
    const dev = await startDev(command, ['dev', ...FREE_PORTS], { cwd, env: { ...env, HOME: home, TMPDIR: home } })
    const get = async (path: string) => {
      const response = await fetch(dev.url + path)
      expect(response.status, path).toBe(200)
      return response.text()
    }
    const { items } = JSON.parse(await get('/api/v1/transactions'))
    const pages = [
      '/',
      '/blocks',
      '/block/1',
      '/txs',
      '/pending',
      '/addresses',
      '/network',
      '/wallet',
      '/docs',
      '/search?q=payload:zzz',
    ]
    pages.push(`/tx/${encodeURIComponent(items[0].hash)}`, `/address/${encodeURIComponent(items[0].to)}`)
    const html = (await Promise.all(pages.map(get))).join()
    const assets = new Set(
      Array.from(html.matchAll(/<(?:link|script|img)[^>]* (?:href|src)="(\/[^"]+)"/g), ([, path]) => path!),
    )
    const contents = await Promise.all([...assets].map(get))
    expect(contents.join()).toContain('exports.SwaggerUIBundle=')
    expect(contents.join()).toContain('.site-header{')

    dev.child.kill('SIGTERM')
    expect(await dev.closed).toEqual([0, null])
    expect(dev.output()).not.toMatch(/next\.config|⨯|⚠|"level":"error"/)
    expect([readdirSync(cwd), readdirSync(home)]).toEqual([['data-dev'], []])
    expect(stampsUnder(project).filter((stamp) => !before.has(stamp))).toEqual([])
  })

  test('checks signatures in WebAssembly where the native package has no build, and says so', async () => {
    const branch = payments(3, 100)
    branch.mine([{ ...branch.transfer(alice, bob, 1), signature: branch.transfer(alice, bob, 2).signature }])
    const args = [script, 'import', fileOf(toLines([branch.genesis, ...branch.blocks])), '-d', scratchFolder()]
    // The package looks for its builds in the folder that this variable names.
    const withoutNative = { env: { ...env, SECP256K1_PREBUILD: scratchFolder() } }
    await expect(promisify(execFile)(process.execPath, args, withoutNative)).rejects.toThrow(
      /slower one in WebAssembly.*Line 5: bad-signature.*Imported 3 blocks/s,
    )
  })

  describeNeeding('the newest Node.js LTS, named by NEWEST_NODE', Boolean(NEWEST_NODE))('on the newest Node.js', () => {
    test('runs `dev`, serves its pages, and imports its chain', async () => {
      const node = (...args: string[]) => run(project, NEWEST_NODE!, script, ...args)
      const dev = await startDev(NEWEST_NODE!, [script, 'dev', '-d', devFolder, ...FREE_PORTS], { cwd: project, env })
      expect(/<h1>(.*?)</.exec(await (await fetch(`${dev.url}/block/1`)).text())?.[1]).toMatch(/^Block 1 is final/)
      const file = join(scratchFolder(), 'backup.ndjson')
      const { depth, hash } = JSON.parse(await node('backup', '-d', devFolder, '-o', file, '--json'))
      dev.child.kill('SIGTERM')
      expect(await dev.closed).toEqual([0, null])
      expect(dev.output()).not.toMatch(/Warning|WebAssembly|"level":"error"/)
      expect(JSON.parse(await node('import', file, '-d', scratchFolder(), '--json'))).toMatchObject({ depth, hash })
    })
  })

  // tests/examples runs the same two programs on small books.
  soakTest(
    'runs an exchange whose books equal a replay of the chain, through a fork and kills of its node and itself',
    () => playExchange(installed),
  )

  test('has a typed library that a TypeScript program compiles against and runs', async () => {
    writeFileSync(join(project, 'main.ts'), CONSUMER)
    const types = ['--types', 'node', '--typeRoots', packagePath('node_modules', '@types')]
    const tsc = packagePath('node_modules', 'typescript', 'bin', 'tsc')
    await run(
      project,
      process.execPath,
      tsc,
      '--strict',
      '--module',
      'nodenext',
      '--target',
      'es2022',
      ...types,
      'main.ts',
    )
    expect(await run(project, process.execPath, 'main.js')).toBe('1 0\n')
  })
})

test.each([
  ['SIGTERM to npm', (pid: number) => process.kill(pid, 'SIGTERM')],
  ['Ctrl-C', (pid: number) => process.kill(-pid, 'SIGINT')],
])('%s stops "npm start" cleanly', { timeout: INSTALL_MS }, async (_name, stop) => {
  const dev = await startDev('npm', ['start', '--', '-d', devFolder, ...FREE_PORTS], { cwd: packagePath(), env })
  stop(dev.child.pid!)
  expect(await dev.closed).toEqual([0, null])
  expect(dev.output()).toContain('"Stopping"')
})
