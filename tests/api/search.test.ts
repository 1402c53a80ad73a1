import fc from 'fast-check'
import { NEVER } from 'rxjs'
import { beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest'
import { shortId } from '../../app/_ui/values/format'
import { openDatabase } from '../../indexer/database/open'
import { countPayloads, deletePayloadsFrom } from '../../indexer/database/payload-search'
import { SqliteConnection } from '../../indexer/database/sqlite/connection'
import { Explorer } from '../../indexer/explorer/explorer'
import { Problem } from '../../indexer/problem'
import { foldForSearch } from '../../indexer/search/fold'
import type { Progress } from '../../indexer/writer/index-writer'
import { WriterThread } from '../../indexer/writer/writer-thread'
import { hashBlock, hashTransaction } from '../../node/protocol/hash'
import { hexId, urlId } from '../../node/protocol/ids'
import { LIMITS } from '../../node/protocol/limits'
import { Random } from '../simulation/random'
import { alice, authorities, bob, Branch, carol, classicGenesis, person, poaGenesis } from '../support/chains'
import { ask } from '../support/http'
import { until } from '../support/scratch'
import { everyRow, startServer, type TestServer } from '../support/servers'
import { sized } from '../support/size'

/** What is typed, and the payload that it must find. */
const NOTES = [
  ['Zürich', 'to Zu\u0308rich'],
  ['Gene\u0300ve', 'Genève'],
  ['malmo', 'Malmö'],
  ['istanbul', 'İstanbul'],
  ['DIYARBAKIR', 'Diyarbakır'],
  ['HAUPTSTRASSE', 'Hauptstraße 5'],
  ['GROẞE', 'grosse'],
  ['lodz', 'Łódź'],
  ["Bob's", 'Bob’s share'],
  ['“deposit”.', 'the "deposit".'],
  ['für Miete', 'Miete für März'],
  ['März, miete', 'Miete für März'],
  ['房租', '三月房租已付'],
  ['월세', '3월세입니다'.normalize('NFD')],
  ['ガス', 'ｶﾞｽ代'],
  ['TV', 'new HDTV'],
  ['жк', 'оплата ЖКХ'],
  ['q', 'Q'],
  ['☕', 'coffee ☕️'],
  ['INV-77', 'ＩＮＶ–７７'],
  ['office', 'oﬃce'],
  ['Krankenkasse', 'Kranken\u00adkasse'],
  ['"two lines"', 'two\r\n  lines'],
  ['شكرا', 'شُكْرًا'],
] as const

describe('search on a small network', () => {
  const chain = new Branch(poaGenesis())
  const payment = chain.transfer(alice, carol, 1234, { payload: 'seat 2' })
  const payloads = [...new Set(NOTES.map(([, payload]) => payload))]
  chain.mine([payment, ...payloads.map((payload) => chain.transfer(alice, bob, 1, { payload }))])
  // 22:13 UTC on 14 November 2023, and then an hour later, which is the 15th in Zurich.
  const [second, third] = [chain.mine(), chain.mine([], { skipSlots: 3600 })]
  const stranger = person('stranger')
  const waiting = chain.transfer(bob, stranger, 7, { payload: 'waiting seat' })
  const [hash, pendingHash] = [payment, waiting].map(hashTransaction) as [string, string]
  const names = new Map([
    [carol.address, 'Café Zoë'],
    [bob.address, 'Zoe'],
  ])

  let server: TestServer
  const found = async (text: string, options = {}) => (await server.client.search(text, options)).items
  const ids = async (text: string) => (await found(text)).map(({ id }) => id)
  beforeAll(async () => {
    server = await startServer({ genesis: chain.genesis, names })
    await server.feed(chain.blocks)
    await server.client.submit(waiting)
  })

  test('an id is found however it was pasted', async () => {
    for (const [id, page] of [
      [hash, 'tx'],
      [pendingHash, 'tx'],
      [hashBlock(second!), 'block'],
      [carol.address, 'address'],
    ] as const) {
      for (const spelled of [id, urlId(id), hexId(id)]) {
        const url = `https://example.org/${page}/${spelled}`
        const cut = (gap: string) => spelled.slice(0, 20) + gap + spelled.slice(20)
        const wrapped = [
          ...[`${spelled}.`, `(${spelled})`, `<${spelled}>`, `"${spelled}",`, `**${spelled}**`, `「${spelled}」。`],
          ...[`\u202a${spelled}\u202c`, `\u2066${spelled}\u2069`, ...['\u00ad', '\n', '\r\n> ', ' '].map(cut)],
        ]
        const amongWords = [
          ...[`hash: ${spelled}`, `Tx hash=${spelled}`, `{"id":"${spelled}","ok":true}`, `is ${spelled} yours?`],
          ...[`see ${url}.`, `[x](${url})`, `<${url}>`, `${url}?page=2,`, `paid, see ${cut('\n')} for it`],
          `paid, see (${cut(' ')}) for it`,
        ]
        for (const text of [...wrapped, ...amongWords]) expect(await ids(text), text).toEqual([id])
        const route = { tx: 'transactions', block: 'blocks', address: 'addresses' }[page]
        for (const text of wrapped)
          expect((await ask(server.url, `/api/v1/${route}/${encodeURIComponent(text)}`)).status, text).toBe(200)
      }
    }
    expect(await ids(`${alice.address} paid, see https://example.org/tx/${urlId(hash)}`)).toEqual([hash, alice.address])
    for (const text of ['Block 3', 'block #3.', 'Height: 3', '(3)', '３', 'see http://localhost:3000/block/3.'])
      expect((await ids(text))[0], text).toBe(hashBlock(third!))
  })

  test.each(NOTES)('%j finds the payload %j', async (typed, payload) => {
    expect((await found(typed)).map((match) => match.payload)).toContain(payload)
  })

  test('every word must be there, and quotes and `payload:` keep words together', async () => {
    for (const text of ['Miete April', '"für Miete"', 'payload:für Miete', '租房', 'VT'])
      expect(await server.client.search(text), text).toMatchObject({ total: 0, capped: false, omitted: [] })
    for (const text of ['"miete fur"', 'payload:te für M']) expect(await found(text), text).toHaveLength(1)
  })

  test('a match has its amount, time and parties, and says where the words stand', async () => {
    const marked = async (text: string) =>
      (await found(text)).flatMap(({ payload, highlights }) =>
        highlights.map(({ start, end }) => payload!.slice(start, end)),
      )
    expect(await marked('MARZ miete')).toEqual(['Miete', 'März'])
    expect(await marked('strasse 5')).toEqual(['straße', '5'])
    expect(await marked('"o zur"')).toEqual(['o Zu\u0308r'])
    expect(await marked('"two li"')).toEqual(['two\r\n  li'])
    expect((await found(hash.slice(0, 8)))[0]).toMatchObject({
      depth: 1,
      timestamp: chain.blocks[0]!.header.timestamp,
      transaction: { from: alice.address, to: carol.address, amount: 1234, status: 'confirmed' },
    })
  })

  test('a number offers its block, and then the payloads that hold it', async () => {
    expect(await ids('2')).toEqual([hashBlock(second!), hash])
    expect(await ids('#2')).toEqual([hashBlock(second!)])
  })

  test('the pool is searched by payload, prefix and nonce, and its matches come first', async () => {
    expect(await ids('seat')).toEqual([pendingHash, hash])
    for (const text of [pendingHash.slice(0, 8), hexId(pendingHash).slice(0, 7), `${bob.address}:1`])
      expect(await found(text), text).toMatchObject([{ id: pendingHash, transaction: { status: 'pending' } }])
    expect(await ids(stranger.address.slice(0, 9))).toEqual([stranger.address])
  })

  test('a search that could not ask the node, or whose index is behind, says so', async () => {
    const searchWith = (call) => new Explorer(server.indexer, call).read((view) => view.search('waiting'))
    expect(await searchWith(() => Promise.reject(new Problem('unavailable', 'Away.')))).toMatchObject({
      total: 0,
      capped: true,
      omitted: [expect.stringMatching(/^Pending transfers were not searched/)],
    })
    const ahead = {
      transfers: [],
      recipients: [],
      ids: [],
      quoted: [],
      isCapped: false,
      tip: hashBlock(chain.fork().mine()),
    }
    expect(await searchWith(async () => ahead)).toMatchObject({
      capped: true,
      omitted: [expect.stringMatching(/newest/)],
    })
  })

  test("a date gives that day's first block, in the zone that is asked for", async () => {
    expect(await found('2023-11-14')).toMatchObject([{ by: 'date', depth: 0, day: { tz: 'UTC', blocks: 4 } }])
    expect(await found('2023/11/15', { tz: 'Europe/Zurich' })).toMatchObject([
      { id: hashBlock(third!), day: { date: '2023-11-15', tz: 'Europe/Zurich', blocks: 1 } },
    ])
    expect((await server.client.search('2023-11-15')).tried).toContain('a day in UTC (it has no block)')
    expect((await server.client.search('2023-02-30')).tried).toContain('a date (the calendar has no 2023-02-30)')
    expect((await ask(server.url, '/api/v1/search?q=1&tz=Mars')).status).toBe(400)
  })

  test('public names are listed, are in the address answers, and are found', async () => {
    expect(await everyRow(server.client, (paging) => server.client.names({ ...paging, limit: 1 }))).toEqual([
      { address: carol.address, name: 'Café Zoë' },
      { address: bob.address, name: 'Zoe' },
    ])
    expect(await server.client.address(carol.address)).toMatchObject({ name: 'Café Zoë' })
    expect((await server.client.addresses()).items.map(({ name }) => name).slice(0, 3)).toEqual([
      'Zoe',
      null,
      'Café Zoë',
    ])
    expect(await ids('zoe')).toEqual([bob.address, carol.address])
    expect(await found('zoe cafe')).toMatchObject([{ id: carol.address, by: 'name', name: 'Café Zoë' }])
    expect(await ids('payload:zoe')).toEqual([])
  })
})

describe('search in pasted text', () => {
  const chain = new Branch(poaGenesis())
  const notes = ['order 848574', 'Miete für März', 'INV-2026/77', '三月房租已付', 'the late fee']
  const pay = (payload: string, to = bob) => chain.transfer(alice, to, 1, { payload })
  const buried = pay('the fee')
  const noted = notes.map((note) => pay(note))
  // Each word of the last note is common in newer payloads, and those of `buried` even stand together there.
  const common = Array.from({ length: LIMITS.searchWordPayloads }, (_, at) => [
    pay(`the fee ${at}`),
    pay(`late ${at}`),
  ]).flat()
  chain.mine([buried, ...noted, ...common, pay('', carol)])
  const [second, third] = [chain.mine(), chain.mine()]
  const stranger = person('stranger')
  const waiting = pay('waiting for 4711', stranger)
  const names = new Map([
    [bob.address, 'Harbour Bank'],
    [carol.address, 'Café Zoë & Co.'],
  ])
  const hashes = [...common.slice(0, 20), waiting].map(hashTransaction)
  const ids = [
    ...hashes,
    ...chain.blocks.map(hashBlock),
    ...[alice, bob, carol, stranger].map(({ address }) => address),
  ]
  const hash = hashes.find((each) => each.includes('/'))!
  const unknown = hashBlock(chain.fork().mine())

  let server: TestServer
  const search = (text: string) => server.client.search(text, { limit: 100 })
  const found = async (text: string) => (await search(text)).items.map(({ id }) => id)
  beforeAll(async () => {
    server = await startServer({ genesis: chain.genesis, names })
    await server.feed(chain.blocks)
    await server.client.submit(waiting)
  })

  test.each([
    [`sent it: explorer.example/tx/${urlId(hash)} ok?`, hash],
    [`https://mail.example/?u=${encodeURIComponent(`https://explorer.example/tx/${urlId(hash)}`)}&n=1`, hash],
    [`https://other.example/transaction/${hexId(hash)}`, hash],
    [`explorer.example/tx/${urlId(hash)}?depth=1&position=2`, hash],
    [`explorer.example/tx/${urlId(hash).slice(0, 12)}...`, hash],
    [`tx-${hexId(hash)}`, hash],
    [`tx ${hash.slice(0, 6)}`, hash],
    [`_${hash}_`, hash],
    [hash.replaceAll('/', '\\/'), hash],
    [`I paid ${shortId(hash)} yesterday`, hash],
    ['Harbour Bank.', bob.address],
    ['order #848574', hashTransaction(noted[0]!)],
    ['it is in block 2', hashBlock(second!)],
    [chain.blocks[0]!.header.merkleRoot!, hashBlock(chain.blocks[0]!)],
    [`root: ${hexId(chain.blocks[0]!.header.merkleRoot!)}.`, hashBlock(chain.blocks[0]!)],
    ['Are you sure that it is in block 3 right now', hashBlock(third!)],
  ])('%j finds one thing, and lacks nothing', async (text, id) => {
    expect(await search(text)).toMatchObject({ items: [{ id }], notFound: [], capped: false })
  })

  test('a date is found in the forms of the pages, and of browsers in other languages', async () => {
    const at = chain.blocks[0]!.header.timestamp!
    const local = 'en-US en-GB de fr es pt-BR it nl pl cs ru tr sv ja zh ko'
      .split(' ')
      .map((language) => new Intl.DateTimeFormat(language, { dateStyle: 'medium', timeStyle: 'long', timeZone: 'UTC' }))
    for (const text of [
      '14 Nov 2023',
      'Nov 14, 2023',
      '14 Nov 22:13',
      '11/14/2023',
      ...local.map((each) => each.format(at)),
    ])
      expect(await search(text), text).toMatchObject({ items: [{ day: { date: '2023-11-14' } }], notFound: [] })
    expect((await search('November 2023')).items).toMatchObject([{ day: { date: '2023-11', blocks: 4 } }])
    expect((await search('in 2023')).items).toMatchObject([{ day: { date: '2023', blocks: 4 } }])
    expect((await search('from 14 to 16 November 2023')).items).toMatchObject([{ day: { date: '2023-11-14' } }])
    expect((await search('20 Dec')).tried).toContain('a day in UTC (it has no block)')
    const inTokyo = await server.client.search('2023-11-14 22:13:21 UTC', { tz: 'Asia/Tokyo' })
    expect(inTokyo.items).toMatchObject([{ day: { date: '2023-11-14', tz: 'UTC' } }])
  })

  test('ids, names, notes, depths and dates come first in random sentences, marks, links and encodings', async () => {
    const random = new Random('pasted')
    const words = 'I we sent it paid see ok thanks please check this yesterday Hello FYI 12 3.50 👍 谢谢 über'.split(
      ' ',
    )
    const some = () => Array.from({ length: random.between(0, 5) }, () => random.pick(words)).join(' ')
    const marks = () => random.some([...`.,;:!?()[]{}<>"'*_~-/|#=“”«»。`], random.between(0, 2)).join('')
    const cut = (id: string, at = random.between(1, id.length - 2)) =>
      id.slice(0, at) + random.pick(['\n', '\r\n> ', ' ', '=\r\n', '\u00ad']) + id.slice(at)
    const link = (id: string) =>
      `${random.pick(['https://', ''])}a.example/${random.pick(['tx/', 'en/transaction/', '?id=', '#'])}${id}${random.pick(['', '/', '/raw', '?a=1', '.json'])}`
    const glued = (id: string) => random.pick(['tx', 'ref', '0x', '7']) + id + random.pick(['', 'abc', 'is'])
    const encodings = [
      (text: string) => text,
      (text: string) => text,
      (text: string) => `https://mail.example/r?u=${encodeURIComponent(text)}&s=1`,
      (text: string) => encodeURIComponent(encodeURIComponent(text)),
      (text: string) => text.replaceAll('/', '\\/').replaceAll('+', '\\u002B'),
      (text: string) => text.replaceAll('/', '&#x2F;').replaceAll('+', '&#43;'),
    ]
    const spelled = (id: string) => random.pick([id, urlId(id), hexId(id), hexId(id).toUpperCase()])
    const subjects = [
      (id = random.pick(ids)) => [random.pick([String, cut, link, glued])(spelled(id)), id],
      (id = random.pick(ids)) => [random.pick([String, link])(spelled(id)), id],
      (id = random.pick(ids)) => [shortId(random.pick([id, hexId(id)])), id],
      ([address, name] = random.pick([...names])) => [name, address],
      (note = random.pick([...noted, waiting])) => [note.data.payload, hashTransaction(note)],
      () => [random.pick(['block 3', 'Block #3', 'height: 3', 'a.example/block/3']), hashBlock(third!)],
      () => [random.pick(['14 November 2023', 'Nov 14th, 2023', '2023-11-14']), hashBlock(chain.genesis)],
    ]
    for (let run = 0; run < sized(250, 20_000); run++) {
      const [subject, id] = random.pick(subjects)()
      const text = random.pick(encodings)(`${some()} ${marks()}${subject}${marks()} ${some()}`)
      expect((await found(text))[0], text).toBe(id)
    }
  }, 600_000)

  test('what was not found is said, also beside something that was', async () => {
    const lacksHash = `No block or transaction has the hash ${unknown}.`
    for (const [spelled, sentence] of [
      ...[`tx${hexId(unknown)}`, `ref${hexId(unknown)}is`, `hash${unknown}`].map((each) => [each, lacksHash]),
      ...[unknown, `tx-${hexId(unknown)}`, `a.example/tx/${urlId(unknown)}`].map((each) => [each, lacksHash]),
      [`${unknown.slice(0, 20)}\n${unknown.slice(20)}`, lacksHash],
      [shortId(unknown), `No hash or address fits ${shortId(unknown)}.`],
      // A look-alike has the start of a real id, and another end.
      [`${bob.address.slice(0, 8)}…Zz9Zz`, `No hash or address fits ${bob.address.slice(0, 8)}…Zz9Zz.`],
    ])
      expect(await search(`${spelled} from ${alice.address}`), spelled).toMatchObject({
        items: [{ id: alice.address }],
        notFound: [sentence],
      })
    expect((await search('blocks 3 to 1,200')).notFound).toEqual(['The chain has no block 1,200.'])
    expect((await search('did Harbour Bank pay?')).notFound).toEqual([expect.stringMatching(/a part of the text/)])
    for (const text of [
      'did order 84857 come?',
      'is Harbour Banking open?',
      'a.example/how-to-pay-your-rent-on-time-every-two-weeks',
    ])
      expect(await search(text), text).toMatchObject({ total: 0, notFound: [], capped: false })
  })

  test('a note behind many newer payloads with its words is found, or the answer says that it stopped', async () => {
    expect(await found('did you get the fee yesterday')).toEqual([hashTransaction(buried)])
    const most = LIMITS.searchReadPayloads
    onTestFinished(() => void Object.assign(LIMITS, { searchReadPayloads: most }))
    Object.assign(LIMITS, { searchReadPayloads: 1 })
    expect(await search('did you get the fee today')).toMatchObject({
      total: 0,
      capped: true,
      omitted: [expect.stringContaining('Type the note alone')],
    })
  })

  test('a sentence of the length of a hash is still a sentence', async () => {
    for (const text of ['I ok Hello I yesterday 2023-11-14 Hello FYI', 'my iPhone says 2023-11-14 and/or so I think'])
      expect(await search(text), text).toMatchObject({
        items: [{ id: hashBlock(chain.genesis) }],
        notFound: [expect.stringMatching(/a part/)],
      })
  })

  test('a signature is named as such', async () => {
    expect(await search(waiting.signature)).toMatchObject({
      total: 0,
      notFound: [expect.stringMatching(/^A signature/)],
    })
  })

  test('the longest text takes a bounded number of statements, and says what it left out', async () => {
    const random = new Random('longest')
    const filled = (piece: (at: number) => string) =>
      Array.from({ length: LIMITS.searchCharacters }, (_, at) => piece(at))
        .join('')
        .slice(0, LIMITS.searchCharacters - 50)
    const statements = vi.spyOn(SqliteConnection.prototype, 'query')
    onTestFinished(() => statements.mockRestore())
    for (const [text, leftOut] of [
      [filled(() => random.pick([...'ace048'])), null],
      [filled(() => random.pick([...'AgAw+ '])), undefined],
      [filled(() => random.pick([...'%25.…#-_ 1'])), undefined],
      [filled((at) => `word${'abcdefghij'[at % 10]}${'klmnopqrstu'[at % 11]} `), null],
      [filled((at) => `Ab${100_000 + at}…abcde `), 'starts of ids'],
      [filled((at) => `block ${at} `), 'depths'],
      [filled((at) => `1 May ${2000 + at} `), 'dates'],
    ] as const) {
      statements.mockClear()
      const { omitted } = await search(text)
      expect(statements.mock.calls.length, text).toBeLessThan(6 * LIMITS.searchCandidates)
      if (leftOut !== undefined) expect(omitted, text).toEqual(leftOut ? [expect.stringContaining(leftOut)] : [])
      expect((await found(text + hash))[0], text).toBe(hash)
    }
    expect(new Set(await found(ids.join(' ')))).toEqual(new Set(ids))
  })
})

test('a dropped transfer is found by the start of its hash, and as a page shortens it', async () => {
  const chain = new Branch(poaGenesis())
  const server = await startServer({ genesis: chain.genesis })
  const loser = chain.fork().transfer(alice, bob, 1)
  await server.client.submit(loser)
  await server.feed([chain.mine([chain.transfer(alice, carol, 2)])])
  await server.node.pool.catchUp()
  const id = hashTransaction(loser)
  for (const text of [id.slice(0, 6), hexId(id).slice(0, 7), `where is ${shortId(id)}?`])
    expect(await server.client.search(text), text).toMatchObject({
      items: [{ id, transaction: { status: 'dropped' } }],
      notFound: [],
    })
})

test('the index finds exactly the payloads that hold the words', async () => {
  const text = (maxLength: number) =>
    fc.string({ unit: fc.constantFrom(...'aab1112 -%ßЖж房😀é'), minLength: 1, maxLength })
  const chain = new Branch(poaGenesis())
  const payloads = fc.sample(fc.string({ unit: text(3), size: 'medium', maxLength: 12 }), { seed: 1, numRuns: 400 })
  chain.mine(payloads.map((payload) => chain.transfer(alice, bob, 1, { payload })))
  const server = await startServer({ genesis: chain.genesis })
  await server.feed(chain.blocks)

  const totals = new Set<number>()
  const slices = payloads.slice(0, 100).map((payload, at) => [...payload].slice(at % 3, 2 + (at % 11)).join(''))
  for (const typed of [...fc.sample(text(5), { seed: 2, numRuns: 100 }), ...slices].filter((each) => each.trim())) {
    const holding = payloads.filter((payload) => foldForSearch(payload).includes(foldForSearch(typed).trim()))
    const { total, items } = await server.client.search(`payload:${typed}`, { limit: 3 })
    expect([total, items.map(({ payload }) => payload)], typed).toEqual([holding.length, holding.reverse().slice(0, 3)])
    totals.add(total)
  }
  expect(totals.size).toBeGreaterThan(30)
})

describe('the payload index, when it is behind the blocks', () => {
  const chain = new Branch(classicGenesis())
  const note = (payload: string, to = 'shop') => chain.transfer(authorities[0]!, to, 0, { payload, nonce: 1 })
  const filler = ['a', 'b', 'c'].map((to) => note('filler', to))
  chain.mine([note('early zebra')])
  chain.mine(Array.from({ length: LIMITS.searchUnindexedTransactions }, (_, at) => filler[at % 3]!))
  chain.mine([note('late zebra')])
  /** The first transaction of block 2, and of block 3. */
  let far: number, near: number
  const commits: Progress[] = []
  let server: TestServer

  /** Leaves the index as a writer does that has got so far. The server's own writer is idle meanwhile. */
  async function moveCursor(searched: number) {
    const database = await openDatabase(server.index, 'writer')
    await database.write(async (session) => {
      await deletePayloadsFrom(session, searched)
      await session.prisma.indexState.updateMany({ data: { searched, version: { increment: 1 } } })
    })
    await database.close()
  }
  const payloads = ({ items }) => items.map(({ payload }) => payload)

  beforeAll(async () => {
    // Its writer would notice the moved cursor, and catch up.
    const check = vi.spyOn(WriterThread.prototype, 'watch').mockReturnValue(NEVER)
    server = await startServer({ genesis: chain.genesis, database: 'sqlite' })
    server.indexer.commits$.subscribe(() => commits.push(server.indexer.progress!))
    await server.feed(chain.blocks)
    far = chain.genesis.transactions.length + 2
    near = far + chain.blocks[1]!.transactions.length
    return () => check.mockRestore()
  })

  test('does not hold the blocks back', () => {
    expect(commits.find(({ tip }) => tip.depth === 3)!.unsearched).toBeGreaterThan(0)
    expect(server.indexer.progress!.unsearched).toBe(0)
  })

  test('is made up for by reading, if only by a few transactions', async () => {
    await moveCursor(near)
    expect(payloads(await server.client.search('zebra'))).toEqual(['late zebra', 'early zebra'])
  })

  test('is waited for', async () => {
    await moveCursor(far)
    // The clock stands still, so that a busy machine cannot use up the wait.
    vi.useFakeTimers({ toFake: ['performance'] })
    onTestFinished(() => void vi.useRealTimers())
    const looks = vi.spyOn(server.indexer, 'read')
    let isAnswered = false
    const search = server.explorer.read((view) => view.search('early')).finally(() => (isAnswered = true))
    await until(() => isAnswered || looks.mock.calls.length >= 8)
    expect(isAnswered).toBe(false)
    await moveCursor(near)
    expect(await search).toMatchObject({ total: 1, capped: false })
  })

  test('never makes a search say that there is nothing', async () => {
    await moveCursor(far)
    const lag = expect.stringContaining('before block 2 of 3')
    expect(await ask(server.url, '/api/v1/search?q=late')).toMatchObject({ status: 503, json: { detail: lag } })
    expect(await server.client.search('2')).toMatchObject({ items: [{ by: 'depth' }], capped: true, omitted: [lag] })
    const forPage = await server.explorer.read((view) => view.search('zebra', { partial: true }))
    expect([payloads(forPage), forPage.omitted]).toEqual([['early zebra'], [lag]])
    expect((await server.client.search(hashBlock(chain.blocks[2]!))).capped).toBe(false)
  })

  test('catches up after a restart', async () => {
    await server.close()
    server = await startServer({ data: server.data, database: 'sqlite' })
    expect(payloads(await server.client.search('payload:zebra'))).toEqual(['late zebra', 'early zebra'])
    expect(await server.indexer.read(countPayloads)).toBe(LIMITS.searchUnindexedTransactions + 2)
  })
})

test('a search that stops at a limit says where, and going on gives every match once', async () => {
  const chain = new Branch(classicGenesis())
  const miner = authorities[0]!
  // Classic rules let a transfer be repeated, which spares the signing. With three, no siblings in the tree are equal.
  function mineRepeats(payload: string, length: number) {
    const three = ['a', 'b', 'c'].map((to) => chain.transfer(miner, `shop ${to}`, 0, { payload, nonce: 1 }))
    chain.mine(Array.from({ length }, (_, at) => three[at % 3]!))
  }
  const fees = LIMITS.searchMatches + 30
  mineRepeats('z', 1)
  mineRepeats('-', LIMITS.searchReadPayloads)
  mineRepeats('monthly fee', fees)
  const server = await startServer({ genesis: chain.genesis })
  await server.feed(chain.blocks)
  const { client } = server

  const stopped = await client.search('Z')
  expect(stopped).toMatchObject({ total: 0, capped: true, older: { depth: 2 } })
  expect(await client.search('Z', { before: stopped.older!.before })).toMatchObject({
    items: [{ depth: 1, payload: 'z' }],
    capped: false,
    older: null,
  })

  const { total, older } = await client.search('fee')
  const rows = await everyRow<any>(client, (paging) => client.search('fee', paging))
  rows.push(...(await everyRow(client, (paging) => client.search('fee', { ...paging, before: older!.before }))))
  expect([total, rows.length, new Set(rows.map(({ transaction }) => transaction.position)).size]).toEqual([
    LIMITS.searchMatches,
    fees,
    fees,
  ])
  expect((await client.search('2023-11-14')).tried).toContain('a date (the blocks of this network have no time)')
})
