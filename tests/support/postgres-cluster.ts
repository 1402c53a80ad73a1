// A PostgreSQL server of a test's own, in a scratch folder and on a free loopback port.
import { execFile, execFileSync, spawn, type ChildProcess } from 'node:child_process'
import { once } from 'node:events'
import { chownSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { promisify } from 'node:util'
import { postgresPrograms } from './postgres-programs'
import { cleanUpLater, freePort, scratchFolder, until } from './scratch'

export const PASSWORD = 'hunter2-secret'

/** PostgreSQL refuses to run as root. */
function unprivileged(): { uid?: number; gid?: number } {
  const id = (flag: string) => Number(execFileSync('id', [flag, 'nobody']))
  return process.getuid?.() === 0 ? { uid: id('-u'), gid: id('-g') } : {}
}

export async function startCluster() {
  const [folder, user, port] = [scratchFolder(), unprivileged(), await freePort()]
  if (user.uid) chownSync(folder, user.uid, user.gid!)
  writeFileSync(join(folder, 'password'), PASSWORD, { mode: 0o644 })
  const options = { ...user, cwd: folder }
  const creation = '-D data -U postgres -A scram-sha-256 --pwfile=password -E UTF8 --locale=C --no-sync'
  await promisify(execFile)(join(postgresPrograms!, 'initdb'), creation.split(' '), options)

  let server: ChildProcess
  const hasEnded = () => server.exitCode !== null || server.signalCode !== null
  const start = async () => {
    const settings = ['-D', 'data', '-h', '127.0.0.1', '-p', String(port), '-k', '', '-F', '-N', '400']
    server = spawn(join(postgresPrograms!, 'postgres'), settings, { ...options, stdio: ['ignore', 'ignore', 'pipe'] })
    let log = ''
    server.stderr!.on('data', (text) => (log += text))
    await until(() => {
      if (hasEnded()) throw new Error(`PostgreSQL ended: ${log}`)
      return log.includes('ready to accept connections')
    })
  }
  /** SIGINT shuts it down in order. SIGQUIT is a crash, from which it recovers at the next start. */
  const stop = async (signal: 'SIGINT' | 'SIGQUIT' = 'SIGINT') => {
    if (!hasEnded() && server.kill(signal)) await once(server, 'exit')
  }
  cleanUpLater(() => stop('SIGQUIT'))
  await start()
  return { url: `postgresql://postgres:${PASSWORD}@127.0.0.1:${port}/postgres`, start, stop }
}
