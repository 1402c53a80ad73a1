// Next.js takes over the upgrades of its server and the uncaught errors of its thread. These must not be ours.
import { expect, test } from 'vitest'
import { head, rawClient } from '../limits/sockets'
import { ask } from '../support/http'
import { startNcoin } from '../support/processes'
import { scratchFolder, until } from '../support/scratch'

/** Starts a node that has served a page. `script` runs first on each of its threads. */
async function startWith(script: string) {
  const preload = `import { isMainThread } from 'node:worker_threads'; ${script}`
  const launcher = [process.execPath, '--import', `data:text/javascript,${encodeURIComponent(preload)}`]
  const running = await startNcoin(['-d', scratchFolder()], { launcher })
  expect((await ask(running.url, '/txs')).status).toBe(200)
  return running
}

/** Once the page /wallet is asked for, every page gives React something that it cannot render. */
const SPOIL_PAGES = `
  import { subscribe } from 'node:diagnostics_channel'
  subscribe('http.server.request.start', ({ request }) => {
    const shared = globalThis[Symbol.for('ncoin.shared')]
    if (shared && request.url === '/wallet') shared.renderings = { get: () => ({ query: '', read: async () => ({ spoilt: true }) }) }
  })`

test('offers to upgrade are answered in HTTP/1.1, a failed render is logged, and SIGTERM still ends it', async () => {
  const { url, output, stop } = await startWith(SPOIL_PAGES)
  const offers = [
    ['connection: Upgrade, HTTP2-Settings', 'upgrade: h2c', 'http2-settings: AAMAAABkAAQCAAAAAAIAAAAA'],
    ['connection: Upgrade', 'upgrade: websocket', 'sec-websocket-version: 13'],
  ]
  const statuses = { '/api/v1/status': 200, '/txs': 200, '/nothing/here': 404, '/_next/hmr': 404 }
  for (const offer of offers) {
    for (const [path, status] of Object.entries(statuses)) {
      const client = await rawClient(url, head(`GET ${path}`, ...offer))
      expect((await until(() => client.text, path, 20_000)).slice(0, 12), path).toBe(`HTTP/1.1 ${status}`)
    }
  }

  expect((await ask(url, '/wallet')).status).toBe(500)
  await until(() => output.stderr.includes('spoilt'))
  const { status, stdout, stderr } = await stop()
  expect([status, stdout]).toEqual([0, `Explorer: ${url}\n`])
  const log = stderr
    .trimEnd()
    .split('\n')
    .map((line) => JSON.parse(line))
  expect(log).toContainEqual(expect.objectContaining({ level: 'error', msg: expect.stringContaining('spoilt') }))
})

test.each([
  ['error', `{ throw new Error('a fault of the node') }`],
  ['rejection', `void Promise.reject(new Error('a fault of the node'))`],
])("an unhandled %s on the node's thread ends the process with status 1 and its cause", async (_, fault) => {
  const { child, exited } = await startWith(`if (isMainThread) process.on('SIGUSR2', () => ${fault})`)
  child.kill('SIGUSR2')
  await until(() => child.exitCode !== null, 'the process to end', 20_000)
  const { status, stderr } = await exited
  expect(status).toBe(1)
  expect(stderr).toMatch(/^error: a fault of the node\n +at /m)
})
