// Drives the built command from outside.
import { execFileSync, spawn, type ChildProcess } from 'node:child_process'
import { once } from 'node:events'
import { writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { setTimeout } from 'node:timers/promises'
import { fileURLToPath } from 'node:url'
import type { Genesis } from '../../node/protocol/types'
import { freePort } from '../support/ports'

let ncoin = fileURLToPath(new URL('../../dist/index.js', import.meta.url))
const REPORT_PEAK = `data:text/javascript,import{isMainThread}from'node:worker_threads';if(isMainThread)process.on('exit',()=>console.error('peak',process.resourceUsage().maxRSS))`

/** Measures another build than this checkout's. */
export const useBuild = (command: string) => void (ncoin = command)

/** A file that ships with the build that is measured. */
export const shippedFile = (path: string) => join(dirname(ncoin), '..', path)

/** Starts another build for the time of `start`. */
export function withBuild<Result>(command: string, start: () => Promise<Result>) {
  const usual = ncoin
  ncoin = command
  return start().finally(() => (ncoin = usual))
}

const children = new Set<ChildProcess>()
process.on('exit', () => children.forEach((child) => child.kill('SIGKILL')))

export function startNode(args: (string | number)[]) {
  const child = spawn(process.execPath, args.map(String), { stdio: ['ignore', 'pipe', 'pipe'] })
  children.add(child)
  let output = ''
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (text) => (output += text))
  const exited = once(child, 'close').then(([status]) => (children.delete(child), { status, output }))
  return { child, exited, output: () => output, stop: () => (child.kill(), exited) }
}

export async function runTimed(args: string[], expectedStatus = 0) {
  const start = performance.now()
  const { status, output } = await startNode(['--import', REPORT_PEAK, ncoin, ...args]).exited
  if (status !== expectedStatus) throw new Error(`ncoin ${args[0]} ended with ${status}: ${output}`)
  return {
    seconds: (performance.now() - start) / 1000,
    peakMB: (Number(/peak (\d+)/.exec(output)![1]) * 1024) / 1e6,
    output,
  }
}

export async function waitFor(running: ReturnType<typeof startNode>, look: () => Promise<unknown>, everyMs = 10) {
  while (!(await look().catch(() => false))) {
    if (running.child.exitCode !== null) throw new Error(`The process ended: ${running.output()}`)
    await setTimeout(everyMs)
  }
}

/** Starts a node with its explorer, and waits until it has printed its URL and answers. */
export async function serve(args: string[], readyPath = '/ready') {
  const [port, peerPort] = [await freePort(), await freePort()]
  const start = performance.now()
  const running = startNode([ncoin, ...args, '-r', port, '-p', peerPort])
  const url = `http://127.0.0.1:${port}`
  await waitFor(running, async () => running.output().includes(url) && (await fetch(url + readyPath)).ok)
  return { ...running, url, port, peerPort, start, readySeconds: (performance.now() - start) / 1000 }
}

const helpTexts = new Map<string, string>()

/** The flags of a producer that starts at once. The last release always did, and lacks the flag for that. */
export function minerFlags(keyFile: string) {
  if (!helpTexts.has(ncoin))
    helpTexts.set(ncoin, execFileSync(process.execPath, [ncoin, '--help'], { encoding: 'utf8' }))
  return ['--mining', '-k', keyFile, ...(helpTexts.get(ncoin)!.match(/--no-newer-blocks/) ?? [])]
}

/** The flags of a network's only producer. Its genesis and its key go to files whose paths start with `stem`. */
export function soleMinerFlags(stem: string, genesis: Genesis, key: Buffer) {
  writeFileSync(`${stem}-genesis.json`, JSON.stringify(genesis))
  writeFileSync(`${stem}.key`, key, { mode: 0o600 })
  return ['--genesis', `${stem}-genesis.json`, ...minerFlags(`${stem}.key`), '--nb']
}

export type Served = Awaited<ReturnType<typeof serve>>
export async function metricOf({ url }: Served, name: string) {
  const metrics = await (await fetch(`${url}/metrics`)).text()
  return Number(new RegExp(`^${name} (\\S+)`, 'm').exec(metrics)![1])
}

export const residentMB = async (node: Served) => (await metricOf(node, 'process_resident_memory_bytes')) / 1e6
export const cpuSeconds = (node: Served) => metricOf(node, 'process_cpu_seconds_total')

export const getJson = async (url: string): Promise<any> => (await fetch(url)).json()
