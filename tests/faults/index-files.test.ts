import {
  closeSync,
  cpSync,
  openSync,
  readdirSync,
  readlinkSync,
  rmSync,
  statSync,
  truncateSync,
  writeFileSync,
  writeSync,
} from 'node:fs'
import { join } from 'node:path'
import Libsql from 'libsql'
import { beforeAll, expect, test } from 'vitest'
import { urlId } from '../../node/protocol/ids'
import { alice, Branch, powGenesis } from '../support/chains'
import { ask } from '../support/http'
import { scratchFolder, until } from '../support/scratch'
import { expectToShow, folderWith, payments, startLogged } from './setting'

const branch = payments(30)
const indexIn = (data: string) => join(data, 'index.sqlite')
let sound: string
beforeAll(async () => void (sound = await folderWith(branch)))

function copyOf(folder = sound) {
  const data = scratchFolder()
  cpSync(folder, data, { recursive: true })
  return data
}

function replaceIndex(data: string, from?: string) {
  for (const name of readdirSync(data)) if (name.startsWith('index.')) rmSync(join(data, name))
  if (from) cpSync(indexIn(from), indexIn(data))
}

function runSql(data: string, sql: string) {
  const database = new Libsql(indexIn(data))
  database.exec(sql)
  return database
}

test.each<[string, (data: string) => unknown, RegExp]>([
  ['is missing', replaceIndex, /^$/],
  ['is empty', (data) => truncateSync(indexIn(data)), /^$/],
  ['is no database', (data) => writeFileSync(indexIn(data), 'x'.repeat(9000)), /Rebuilding.*damaged/],
  ['is cut short', (data) => truncateSync(indexIn(data), 20_000), /Rebuilding.*damaged/],
  ['lacks its state', (data) => runSql(data, 'DELETE FROM index_state').close(), /Rebuilding.*damaged/],
  ['lacks its migrations', (data) => runSql(data, 'DELETE FROM migrations').close(), /Rebuilding.*damaged/],
  [
    'is of another chain',
    async (data) => replaceIndex(data, await folderWith(payments(3, 1, new Branch(powGenesis())))),
    /Rebuilding.*another/,
  ],
])('an index that %s is rebuilt at the start', async (_what, spoil, warning) => {
  const data = copyOf()
  await spoil(data)
  const server = await startLogged({ data })
  await expectToShow(server, branch)
  expect(server.log.complaints.join()).toMatch(warning)
})

test('an index that is ahead of a restored store is rebuilt', async () => {
  const data = copyOf()
  replaceIndex(data, await folderWith(payments(5, 5, branch.fork()), { data: copyOf() }))
  const server = await startLogged({ data })
  await expectToShow(server, branch)
  expect(server.log.complaints.join()).toMatch(/Rebuilding.*ahead of the store/)
})

test.each([
  ['accounts', '/addresses'],
  ['entries', `/addresses/${urlId(alice.address)}/transactions`],
])('damage to %s that only a reader meets gives 503, never an empty list, until a rebuild', async (table, path) => {
  const data = copyOf()
  const database = new Libsql(indexIn(sound))
  const [page] = database.prepare('SELECT rootpage FROM sqlite_master WHERE name = ?').raw().get([table]) as [number]
  const [size] = database.prepare('PRAGMA page_size').raw().get() as [number]
  database.close()
  const file = openSync(indexIn(data), 'r+')
  writeSync(file, Buffer.alloc(size, 0xff), 0, size, (page - 1) * size)
  closeSync(file)

  const server = await startLogged({ data })
  expect((await ask(server.url, `/api/v1${path}`)).json).toMatchObject({
    status: 503,
    detail: expect.stringContaining('damaged'),
  })
  await until(async () => {
    const { status } = await ask(server.url, '/ready')
    expect([200, 503]).toContain(status)
    return status === 200
  })
  await server.indexer.catchUp()
  await expectToShow(server, branch)
  expect(server.log.complaints.join()).toMatch(/Rebuilding.*damaged/)
})

test.runIf(process.platform === 'linux')('no file of an index stays open after a rebuild or a close', async () => {
  const server = await startLogged({ data: copyOf() })
  const openFiles = () =>
    readdirSync('/proc/self/fd').flatMap((descriptor) => {
      try {
        return [readlinkSync(`/proc/self/fd/${descriptor}`)].filter((path) => path.includes(indexIn(server.data)))
      } catch {
        return []
      }
    })
  await expectToShow(server, branch)
  expect(openFiles()).not.toEqual([])
  server.indexer.reportDamage('a test says so')
  await until(async () => (await ask(server.url, '/ready')).status === 200)
  expect(server.log.complaints.join()).toMatch('Rebuilding')
  expect(openFiles().filter((path) => path.endsWith('(deleted)'))).toEqual([])
  await server.close()
  expect(openFiles()).toEqual([])
})

test('an index that another program holds stalls aloud, and moves again by itself', async () => {
  const server = await startLogged({ data: copyOf() })
  const other = runSql(server.data, 'BEGIN IMMEDIATE')
  const longer = payments(1, 5, branch.fork())
  await server.node.addBlocks([longer.tip])
  await until(async () => /stalled.*locked/.test((await ask(server.url, '/ready')).json.detail))
  expect(await server.client.status()).toMatchObject({ ready: false, index: { depth: 30 }, node: { depth: 31 } })
  expect(server.log.complaints.join()).toMatch(/stalled.*locked/)

  other.exec('ROLLBACK')
  await until(async () => (await server.client.status()).ready)
  await expectToShow(server, longer)
})

test('an index from a newer version is refused, and kept', async () => {
  const data = copyOf()
  runSql(data, "INSERT INTO migrations VALUES ('9999_future')").close()
  const { size } = statSync(indexIn(data))
  await expect(startLogged({ data })).rejects.toThrow(/newer version.*9999_future/)
  expect(statSync(indexIn(data)).size).toBe(size)
})
