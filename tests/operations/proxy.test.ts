import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { existsSync, readFileSync, writeFileSync } from 'node:fs'
import { delimiter, join } from 'node:path'
import { expect, test } from 'vitest'
import { packagePath } from '../../node/support/package-root'
import { Branch, person, poaGenesis } from '../support/chains'
import { followEvents } from '../support/event-client'
import { cleanUpLater, freePort, scratchFolder, until } from '../support/scratch'
import { startServer } from '../support/servers'
import { describeNeeding } from '../support/shared'

const nginx = [...process.env.PATH!.split(delimiter), '/usr/sbin']
  .map((folder) => join(folder, 'nginx'))
  .find(existsSync)

/** The example as it is, but for its two addresses. */
async function startProxy(upstream: string) {
  const [folder, address] = [scratchFolder(), `127.0.0.1:${await freePort()}`]
  const example = readFileSync(packagePath('deploy', 'nginx.conf'), 'utf8')
    .replace('127.0.0.1:3000', new URL(upstream).host)
    .replace('listen 80', `listen ${address}`)
  const scratch = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi']
    .map((kind) => `${kind}_temp_path ${kind};`)
    .join(' ')
  const main = 'daemon off; master_process off; pid pid; error_log stderr; events {}'
  writeFileSync(join(folder, 'nginx.conf'), `${main} http { access_log off; ${scratch}\n${example} }`)
  const proxy = spawn(nginx!, ['-p', folder, '-c', 'nginx.conf'], { stdio: ['ignore', 'ignore', 'inherit'] })
  const exited = once(proxy, 'exit')
  cleanUpLater(() => (proxy.kill('SIGKILL'), exited))
  await until(() => fetch(`http://${address}/health`).catch(() => null))
  return `http://${address}`
}

describeNeeding('nginx', nginx !== undefined)('the nginx example', () => {
  test('keeps slashes in ids and event streams intact, and hides what is for the operator', async () => {
    let n = 0
    while (!person(n).address.includes('//')) n++
    const { address } = person(n)
    const main = new Branch(poaGenesis({ balances: [[address, 77]] }))
    const server = await startServer({ genesis: main.genesis, http: { trustProxy: true } })
    const url = await startProxy(server.url)

    for (const id of [address, encodeURIComponent(address)])
      expect(await (await fetch(`${url}/api/v1/addresses/${id}`)).json()).toMatchObject({ address, balance: 77 })
    const events = await followEvents([url])
    await server.feed([main.mine()])
    await until(() => events.of('block')[0]?.hash === main.tipHash)
    for (const path of ['/metrics', '//metrics/', '/api/node/standing'])
      expect((await fetch(url + path)).status, path).toBe(404)
  })
})
