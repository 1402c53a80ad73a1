import { expect, test } from 'vitest'
import { Branch, person, poaGenesis } from '../support/chains'
import { followEvents } from '../support/event-client'
import { describeWithNginx, startNginx } from '../support/nginx'
import { until } from '../support/scratch'
import { startServer } from '../support/servers'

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
    for (const path of ['/metrics', '//metrics/', '/api/node/standing'])
      expect((await fetch(url + path)).status, path).toBe(404)
  })
})
