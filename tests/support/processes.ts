// Runs the built command as a user would.
import { spawn, type SpawnOptions } from 'node:child_process'
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { Client } from '../../client/api/client'
import { SHORT_LIVED_FLAGS } from './node-flags'
import { cleanUpLater, freePort, scratchFolder, until } from './scratch'

export const NCOIN = fileURLToPath(new URL('../../dist/index.js', import.meta.url))

export interface NcoinOptions extends SpawnOptions {
  input?: string | Buffer
  /** What stands before the script, such as Node with flags. */
  launcher?: string[]
  /** Another build's dist/index.js. */
  script?: string
}

export function spawnNcoin(
  args: (string | number)[],
  { input, launcher = [process.execPath, ...SHORT_LIVED_FLAGS], script = NCOIN, ...options }: NcoinOptions = {},
) {
  const child = spawn(launcher[0]!, [...launcher.slice(1), script, ...args.map(String)], options)
  const output = { stdout: '', stderr: '' }
  child.stdout?.setEncoding('utf8').on('data', (text) => (output.stdout += text))
  child.stderr?.setEncoding('utf8').on('data', (text) => (output.stderr += text))
  child.stdin?.on('error', () => {})
  if (input !== undefined) child.stdin!.end(input)
  const exited = new Promise<{ status: number | null; stdout: string; stderr: string }>((resolve) =>
    child.on('close', (status) => resolve({ status, ...output })),
  )
  const stop = (signal: NodeJS.Signals = 'SIGTERM') => (child.kill(signal), exited)
  cleanUpLater(() => stop('SIGKILL'))
  return { child, output, exited, stop }
}

/** Runs a command to its end. */
export const ncoin = (...[args, options]: Parameters<typeof spawnNcoin>) =>
  spawnNcoin(args, { input: '', ...options }).exited

/** Starts a node or `dev` on free ports, unless the arguments name some, and waits until it is ready. */
export async function startNcoin(
  args: (string | number)[],
  { waitsFor = '/ready', ...options }: NcoinOptions & { waitsFor?: string } = {},
) {
  const ports: (string | number)[] = []
  for (const flag of ['-r', '-p']) if (!args.includes(flag)) ports.push(flag, await freePort())
  const running = spawnNcoin([...args, ...ports], options)
  const url = await until(() => {
    if (running.child.exitCode !== null) throw new Error(`ncoin ended: ${running.output.stderr}`)
    return /http:\/\/[\w.]+:\d+/.exec(running.output.stdout)?.[0]
  })
  await until(async () => (await fetch(url + waitsFor)).ok)
  return { ...running, url, client: new Client(url) }
}

/** The port in the line that a node logs once it runs. */
export async function peerPort({ output, child }: Pick<ReturnType<typeof spawnNcoin>, 'output' | 'child'>) {
  const line = await until(() => {
    if (child.exitCode !== null) throw new Error(`ncoin ended: ${output.stderr}`)
    return output.stderr.split('\n').find((each) => each.includes('The node is running'))
  })
  return JSON.parse(line).port as number
}

export function fileOf(content: string | Buffer) {
  const path = join(scratchFolder(), 'file')
  writeFileSync(path, content, { mode: 0o600 })
  return path
}

/** The flags of a node that produces with this key. */
export const mining = ({ key }: { key: Buffer }) => ['-m', '-k', fileOf(key)]
