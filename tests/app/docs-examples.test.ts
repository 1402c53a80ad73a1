import { expect, it } from 'vitest'
import { readExamples } from '../../app/_ui/api-docs/examples'
import { whyUnrunnable, withExamples } from '../../app/_ui/api-docs/with-examples'
import { alice, authorities, bob, Branch, classicGenesis, poaGenesis } from '../support/chains'
import { ask } from '../support/http'
import { startServer } from '../support/servers'

it.each([
  ['strict', poaGenesis, alice, ['/addresses/{address}/proof', '/certificates', '/events', '/faucet']],
  [
    'classic',
    classicGenesis,
    authorities[0]!,
    ['/addresses/{address}/proof', '/certificates', '/events', '/faucet', '/stats/days'],
  ],
])(
  'every example of the API reference runs as it stands, under %s rules',
  async (rules, genesis, payer, unrunnable) => {
    const chain = new Branch(genesis())
    chain.mine()
    chain.mine([chain.transfer(payer, bob, 5)])
    const server = await startServer({ genesis: chain.genesis })
    await server.feed(chain.blocks)
    const examples = await server.explorer.read(async (view) => readExamples(view, await view.status()))
    const { paths } = withExamples((await ask(server.url, '/api/v1/openapi.json')).json, examples, server.url)

    const skipped: string[] = []
    for (const [path, operations] of Object.entries(paths))
      for (const { parameters = [], requestBody, description } of Object.values(operations)) {
        const body = requestBody?.content['application/json']!.example
        if (whyUnrunnable(examples, path)) skipped.push(path.replace('/api/v1', ''))
        // Classic rules would pay a transfer again, so the reference must not offer one.
        else if (requestBody && rules === 'classic' && path.includes('/transactions'))
          expect([body, description]).toEqual([undefined, expect.stringContaining('ncoin sign')])
        else {
          const given = parameters.map((each: any) => [
            each.name,
            each.example ?? each.schema.example ?? each.schema.default,
            each.in,
          ])
          const query = new URLSearchParams(
            given
              .filter(([, value, place]) => place === 'query' && value !== undefined)
              .map(([name, value]) => [name, value]),
          )
          const url = `${path.replace(/\{(\w+)\}/, (_, id) => given.find(([name]) => name === id)![1])}?${query}`
          const { status, text } = await ask(server.url, url, { body: JSON.stringify(body) })
          expect(status, `${url}: ${text.slice(0, 200)}`).toBeLessThan(300)
        }
      }
    expect(skipped.sort()).toEqual(unrunnable)
    expect((await server.client.status()).pending).toBe(0)
  },
)
