import { expect, test } from 'vitest'
import { replicaPath } from '../../indexer/explorer/gateway/calls'
import { Branch, person, poaGenesis } from '../support/chains'
import { followEvents } from '../support/event-client'
import { ask } from '../support/http'
import { describeWithNginx, startNginx } from '../support/nginx'
import { until } from '../support/scratch'
import { startServer } from '../support/servers'

function otherSpellings(path: string) {
  const escape = (character: string) => `%${character.charCodeAt(0).toString(16)}`
  const changed = [...path].flatMap((character, at) => {
    const others = character === '/' ? ['\\', '//', '/./', '/x/../', '/%2e/', '%5c'] : [character.toUpperCase()]
    // A path must start with a slash.
    const start = at === 0 ? '/' : path.slice(0, at)
    return [...others, escape(character)].map((other) => start + other + path.slice(at + 1))
  })
  const after = ['/', '\\', '//', '/.', '/x/..', '%2f', '%20', '#x', ';x'].map((end) => path + end)
  const before = ['/api/..', '/api/v1/../..', '/api/%2e%2e', '/api\\..', '/x/..'].map((start) => start + path)
  // A digit has no upper case.
  return [...changed, ...after, ...before].filter((other) => other !== path)
}

describeWithNginx('the nginx example', () => {
  test('keeps slashes in ids and event streams intact, and hides what is for the operator', async () => {
    let n = 0
    while (!person(n).address.includes('//')) n++
    const { address } = person(n)
    const main = new Branch(poaGenesis({ balances: [[address, 77]] }))
    const server = await startServer({ genesis: main.genesis, http: { trustProxy: true } })
    const url = await startNginx(server.url)

    for (const id of [address, encodeURIComponent(address)])
      expect(await (await fetch(`${url}/api/v1/addresses/${id}`)).json()).toMatchObject({ address, balance: 77 })
    const events = await followEvents([url])
    await server.feed([main.mine()])
    await until(() => events.of('block')[0]?.hash === main.tipHash)
    for (const path of ['/metrics', '//metrics/', replicaPath('status')])
      expect((await fetch(url + path)).status, path).toBe(404)
  })

  test('lets no other spelling of a private route through, and ncoin serves only the exact one', async () => {
    const server = await startServer({ genesis: poaGenesis(), http: { trustProxy: true, pages: true } })
    const url = await startNginx(server.url)
    for (const [exact, sent] of [
      ['/metrics', {}],
      [replicaPath('status'), { body: '{}' }],
    ] as const) {
      for (const path of [exact, `${exact}?x`]) {
        expect((await ask(server.url, path, sent)).status, path).toBe(200)
        expect((await ask(url, path, sent)).status, path).toBe(404)
      }
      for (const path of otherSpellings(exact)) {
        for (const at of [url, server.url])
          expect([400, 404, 405], `${at}${path}`).toContain((await ask(at, path, sent)).status)
      }
    }
  })
})
