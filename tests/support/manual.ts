// Runs the shell blocks of a page of the manual, as its reader would type them.
import { spawn } from 'node:child_process'
import { readFileSync, writeFileSync } from 'node:fs'
import { delimiter, join } from 'node:path'
import { NCOIN } from './processes'
import { cleanUpLater, scratchFolder } from './scratch'

export function shellBlocks(page: string) {
  return Array.from(readFileSync(page, 'utf8').matchAll(/^```sh\n(.*?)^```/gms), ([, block]) => block!)
}

/** What it starts in the background runs until the test file ends. */
export async function typeIn(folder: string, script: string) {
  const bin = scratchFolder()
  writeFileSync(join(bin, 'ncoin'), `#!/bin/sh\nexec '${process.execPath}' '${NCOIN}' "$@"\n`, { mode: 0o755 })
  const env = { ...process.env, PATH: bin + delimiter + process.env.PATH, no_proxy: '127.0.0.1' }
  const shell = spawn('bash', ['-ec', script], { cwd: folder, env, detached: true, stdio: ['ignore', 'pipe', 'pipe'] })
  const output = { stdout: '', stderr: '' }
  for (const name of ['stdout', 'stderr'] as const) shell[name].on('data', (text) => (output[name] += text))
  let isRunning = true
  const closed = new Promise((resolve) => shell.on('close', resolve)).then(() => (isRunning = false))
  cleanUpLater(() => (isRunning && process.kill(-shell.pid!, 'SIGKILL'), closed))
  const status = await new Promise((resolve) => shell.on('exit', resolve))
  if (status !== 0) throw new Error(`The manual's commands ended with ${status}: ${output.stderr.slice(-2000)}`)
  return output
}
