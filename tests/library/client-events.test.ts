import { build } from 'esbuild'
import { expect, test } from 'vitest'
import { Client, type ApiError, type EventOptions } from '../../library/browser'
import { hexId } from '../../node/protocol/ids'
import { packagePath } from '../../node/support/package-root'
import { describeInBrowser, openTab } from '../browser/chromium'
import { alice, bob, Branch, carol, finalityGenesis, person, poaGenesis } from '../support/chains'
import { startFaultyProxy } from '../support/faulty-proxy'
import { freePort, scratchFolder, until } from '../support/scratch'
import { startServer } from '../support/servers'

const strangers = Array.from({ length: 150 }, (_, n) => person(n).address)
const summary = ({ event, data }) =>
  `${event} ${data.transactions?.map(({ amount }) => amount) ?? data.forkDepth ?? data.amount ?? data.depth}`

function follow(client: Client, options: EventOptions) {
  const [heard, ids, stop] = [[] as string[], [] as string[], new AbortController()]
  const ended = (async () => {
    for await (const event of client.events({ ...options, signal: stop.signal })) {
      heard.push(summary(event))
      ids.push(event.id)
    }
  })()
  return { heard, ids, stop: () => (stop.abort(), ended) }
}

/** A payment to carol, and then a restart during which a fork replaces it. `hears` waits for an event. */
async function restartAndFork(begin: (url: string) => Promise<(event: string) => Promise<unknown>>) {
  const branch = new Branch(poaGenesis())
  const options = { genesis: branch.genesis, data: scratchFolder(), http: { port: await freePort() } }
  const server = await startServer(options)
  const hears = await begin(server.url)
  await hears('tip 0')
  const [other, own] = [branch.transfer(alice, bob, 1), branch.transfer(alice, carol, 7, { payload: 'é' })]
  await server.client.submitBatch([other, own])
  await server.feed([branch.mine([other])])
  const winner = branch.fork()
  await server.feed([branch.mine([own])])
  await hears('block 7')
  await server.close()
  const away = await startServer({ data: options.data })
  await away.feed([winner.mine([winner.transfer(alice, carol, 9)], { skipSlots: 1 }), winner.mine()])
  await away.close()
  const back = await startServer(options)
  await hears('tip 3')
  return back
}

const THE_STORY = ['tip 0', 'pending 7', 'tip 1', 'block 7', 'tip 2', 'reorg 1', 'block 9', 'tip 3']

test('events() resumes by itself, and tells the same whether the server or the client does the filtering', async () => {
  const retries: ApiError[] = []
  let followers: ReturnType<typeof follow>[] = []
  const { client } = await restartAndFork(async (url) => {
    const onRetry = (cause) => retries.push(cause)
    followers = [1, 150].map((count) =>
      follow(new Client(url), { addresses: [...strangers.slice(0, count), hexId(carol.address)], onRetry }),
    )
    return (event) => until(() => followers.every(({ heard }) => heard.includes(event)))
  })
  await Promise.all(followers.map(({ stop }) => stop()))
  expect(followers.map(({ heard }) => heard)).toEqual([THE_STORY, THE_STORY])
  expect(followers[1]!.ids).toEqual(followers[0]!.ids)
  expect(retries[0]).toMatchObject({ code: 'unreachable' })

  // A later run goes on from a saved id, and no address means no transaction.
  const later = follow(client, { addresses: [], after: 0, lastEventId: followers[0]!.ids[3] })
  await until(() => later.heard.includes('tip 3'))
  await later.stop()
  expect(later.heard).toEqual(['tip 2', 'reorg 1', 'tip 2', 'tip 3'])
})

test('events() outlasts what passes, throws for what does not, and tells of a final block once', async () => {
  const branch = new Branch(finalityGenesis())
  const server = await startServer({ genesis: branch.genesis })
  await server.feed(branch.mineEmpty(8))
  const mishaps = [{ lose: 'request', status: 502 }, { lose: 'answer' }] as const
  let attempts = 0
  const proxy = await startFaultyProxy(server.url, () => mishaps[attempts++])
  const follower = follow(new Client(proxy.url), {})
  const final = `final ${(await server.client.status()).final!.depth}`
  await until(() => follower.heard.includes(final))
  await server.close()
  const { url, client, feed } = await startServer({ data: server.data })
  proxy.target = url
  await until(() => follower.heard.length > 2)
  await feed([branch.mine()])
  await until(() => follower.heard.length > 4)
  await follower.stop()
  expect(follower.heard).toEqual(['tip 8', final, 'tip 8', 'block 9', `final ${(await client.status()).final!.depth}`])

  for (const [options, problem] of [
    [{ lastEventId: `1.${'A'.repeat(43)}` }, { status: 410 }],
    [{ after: 99 }, { status: 404 }],
    [{ addresses: [...strangers, 'bob'] }, { detail: '"bob" is not an address.' }],
  ] as const)
    await expect(client.events(options).next()).rejects.toMatchObject(problem)
})

describeInBrowser('in a browser', () => {
  test('events() does the same', async () => {
    const contents = `import { Client } from './library/browser'; window.Client = Client`
    const { outputFiles } = await build({ stdin: { contents, resolveDir: packagePath() }, bundle: true, write: false })
    let heard
    await restartAndFork(async (url) => {
      // The route's own policy would forbid a script's requests, so the tab gets a bare page of that origin.
      const page = await openTab(url, { tolerate: /Failed to load resource/ })
      await page.route(`${url}/`, (route) => route.fulfill({ contentType: 'text/html', body: '<title>bare</title>' }))
      await page.goto('/')
      await page.unrouteAll()
      await page.addScriptTag({ content: outputFiles[0]!.text })
      await page.evaluate(`window.heard = []; void (async () => {
        for await (const event of new Client(location.origin).events({ addresses: ${JSON.stringify([carol.address, ...strangers])} }))
          heard.push(event)
      })()`)
      heard = async () => (await page.evaluate<any[]>('heard')).map(summary)
      return (event) => until(async () => (await heard()).includes(event))
    })
    expect(await heard()).toEqual(THE_STORY)
  })
})
