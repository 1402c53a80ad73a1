// Files as people's editors and shells save them give the same result as clean ones.
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { Readable } from 'node:stream'
import { setTimeout } from 'node:timers/promises'
import { constants, gunzipSync, gzipSync } from 'node:zlib'
import { describe, expect, test } from 'vitest'
import { readBlockFile } from '../../node/files/block-file'
import { readGenesisFile, readKeyFile } from '../../node/files/small-files'
import { alice, bob, Branch, poaGenesis, toLines } from '../support/chains'
import { ncoin } from '../support/processes'
import { scratchFolder } from '../support/scratch'

const SAVED: Record<string, (text: string) => Buffer> = {
  clean: (text) => Buffer.from(text),
  'with a byte order mark': (text) => Buffer.from(`\ufeff${text}`),
  'with CRLF': (text) => Buffer.from(text.replaceAll('\n', '\r\n')),
  'with CR alone': (text) => Buffer.from(text.replaceAll('\n', '\r')),
  'with blank lines and spaces': (text) => Buffer.from(`\n \n${text.replaceAll('\n', ' \t\n\n')}`),
  'without the last newline': (text) => Buffer.from(text.trimEnd()),
  'in UTF-16': (text) => Buffer.from(`\ufeff${text.replaceAll('\n', '\r\n')}`, 'utf16le'),
  'in big-endian UTF-16': (text) => Buffer.from(`\ufeff${text}`, 'utf16le').swap16(),
}

const branch = new Branch(poaGenesis({ name: 'Zürich 🙂' }))
for (const payload of ['{"}]\\', 'é🙂\r\n\u2028', '\ufeff\ud800'])
  branch.mine([branch.transfer(alice, bob, 1, { payload })], { payload })
const { blocks, genesis } = branch
const pretty = (value: unknown) => `${JSON.stringify(value, null, 2)}\n`
const LAYOUTS = {
  lines: toLines(blocks),
  'one array': `${JSON.stringify(blocks)}\n`,
  'a pretty array': pretty(blocks),
  'pretty blocks': blocks.map(pretty).join(''),
}

const folder = scratchFolder()
function fileWith(content: Buffer | string, name = 'file') {
  writeFileSync(join(folder, name), content)
  return join(folder, name)
}

async function read(bytes: Buffer, chunkSize: number) {
  const chunks = Array.from({ length: Math.ceil(bytes.length / chunkSize) }, (_, n) =>
    bytes.subarray(n * chunkSize, (n + 1) * chunkSize),
  )
  const values: unknown[] = []
  for await (const items of readBlockFile(Readable.from(chunks)))
    values.push(...items.map(({ text }) => JSON.parse(text)))
  return values
}

describe.each(Object.entries(SAVED))('a file saved %s', (_how, save) => {
  test.each(Object.entries(LAYOUTS))(
    'gives its blocks from %s, wherever the reads end, and gzipped too',
    async (_layout, text) => {
      for (const chunkSize of [1, 7, 1 << 20]) expect(await read(save(text), chunkSize)).toEqual(blocks)
      expect(await read(gzipSync(save(text)), 100)).toEqual(blocks)
    },
  )

  test('gives its genesis', async () => {
    for (const text of [toLines([genesis]), pretty(genesis), pretty([genesis])]) {
      expect(await readGenesisFile(fileWith(save(text)))).toEqual(genesis)
    }
  })

  test('gives its key', async () => {
    const [hex, base64] = [alice.key.toString('hex'), alice.key.toString('base64')]
    for (const text of [
      hex,
      `0x${hex.toUpperCase()}`,
      base64,
      `"${base64}"`,
      `${hex.slice(0, 60)}\n${hex.slice(60)}`,
    ]) {
      expect(Buffer.from(await readKeyFile(fileWith(save(`${text}\n`))))).toEqual(alice.key)
    }
  })
})

test('UTF-16 without a byte order mark is refused as that', async () => {
  const bytes = Buffer.from(pretty(genesis), 'utf16le')
  for (const saved of [bytes, Buffer.from(bytes).swap16()])
    await expect(readGenesisFile(fileWith(saved))).rejects.toThrow('UTF-16 without a byte order mark')
})

test('gzip that is cut anywhere is refused, and gives a slow reader all that came before the cut', async () => {
  const whole = gzipSync(Array.from({ length: 60_000 }, (_, n) => `{"n":${n}}\n`).join(''))
  for (const end of [100, 40_000, 90_001, whole.length - 9, whole.length - 1]) {
    const cut = whole.subarray(0, end)
    const before = String(gunzipSync(cut, { finishFlush: constants.Z_SYNC_FLUSH })).split('\n').length - 1
    let count = 0
    const reading = async () => {
      for await (const items of readBlockFile(Readable.from([cut.subarray(0, 50_000), cut.subarray(50_000)])))
        count += await setTimeout(2, items.length)
    }
    await expect(reading()).rejects.toThrow(`Line ${before + 1}: malformed: the gzip data is cut off`)
    expect(count).toBe(before)
  }
})

test.each([
  ['lines with CRLF', Buffer.from(LAYOUTS.lines.replaceAll('\n', '\r\n')), 3],
  ['a pretty array', Buffer.from(LAYOUTS['a pretty array']), pretty(blocks.slice(0, 2)).split('\n').length - 1],
  ['gzip', gzipSync(LAYOUTS.lines), 3],
])('an import of %s that is cut off keeps its whole blocks and names the line', async (name, bytes, line) => {
  const args = ['-d', scratchFolder(), '--genesis', fileWith(SAVED['in UTF-16']!(pretty(genesis)), 'genesis')]
  const { status, stderr } = await ncoin(['import', fileWith(bytes.subarray(0, -60), name), ...args])
  expect(status).toBe(1)
  expect(stderr).toMatch(new RegExp(`Line ${line}: malformed: .*Imported 2 blocks.*at depth 2`))
})
