import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { packagePath } from '../../node/support/package-root'
import { findProgram } from './programs'
import { cleanUpLater, freePort, scratchFolder, until } from './scratch'
import { describeNeeding } from './shared'

const nginx = findProgram('nginx')

export const describeWithNginx = describeNeeding('nginx', nginx !== undefined)

/** The example as it is, but for its two addresses. */
export async function startNginx(upstream: string) {
  const [folder, address] = [scratchFolder(), `127.0.0.1:${await freePort()}`]
  const example = readFileSync(packagePath('deploy', 'nginx.conf'), 'utf8')
    .replace('127.0.0.1:3000', new URL(upstream).host)
    .replace('listen 80', `listen ${address}`)
  const scratch = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi']
    .map((kind) => `${kind}_temp_path ${kind};`)
    .join(' ')
  const main = 'daemon off; master_process off; pid pid; error_log stderr crit; events {}'
  writeFileSync(join(folder, 'nginx.conf'), `${main} http { access_log off; ${scratch}\n${example} }`)
  const proxy = spawn(nginx!, ['-p', folder, '-c', 'nginx.conf'], { stdio: ['ignore', 'ignore', 'inherit'] })
  const exited = once(proxy, 'exit')
  cleanUpLater(() => (proxy.kill('SIGKILL'), exited))
  await until(() => fetch(`http://${address}/health`).catch(() => null))
  return `http://${address}`
}
