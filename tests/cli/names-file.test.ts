import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { readNamesFile } from '../../cli/runtime/names-file'
import { hexId, urlId } from '../../node/protocol/ids'
import { SILENT } from '../../node/support/log'
import { alice, bob } from '../support/chains'
import { ncoin } from '../support/processes'
import { scratchFolder } from '../support/scratch'

const [a, b] = [alice.address, bob.address]
const csv = `address,name\n${a},Café Zoë\n${b},"Bob, Inc."\n`

function saved(content: string | Buffer) {
  const path = join(scratchFolder(), 'names')
  writeFileSync(path, content)
  return path
}

test.each<[string, string | Buffer]>([
  ['plain CSV', csv],
  ['a byte order mark, CRLF and empty rows', `\ufeff${csv},\n\n`.replaceAll('\n', '\r\n')],
  ['old Mac line ends', csv.replaceAll('\n', '\r')],
  ['semicolons and a hint', `sep=;\nAddress;Name\n${a};Café Zoë\n${b};Bob, Inc.`],
  ['tabs in UTF-16', Buffer.from(`\ufeffaddress\tname\r\n${a}\tCafé Zoë\r\n${b}\tBob, Inc.\r\n`, 'utf16le')],
  ['Windows-1252', Buffer.from(csv, 'latin1')],
  [
    'a title, other columns and another order',
    `Our names,,\n,,\nName,Since,Address\nCafé Zoë,2020,${a}\n"Bob, Inc.",,${b}`,
  ],
  ['no header, and other spellings', `${hexId(a)}, Cafe\u0301  Zoë \n '${urlId(b)} , "Bob, Inc."\n${a},Café Zoë`],
  ['a JSON object', `\ufeff${JSON.stringify({ [a]: 'Café Zoë', [urlId(b)]: 'Bob, Inc.' }, null, 2)}`],
  ['a JSON list', `[{"address":"${a}","name":"Café Zoë"},{"address":"${b}","name":"Bob, Inc."}]`],
])('a names file is read with %s', async (_how, content) => {
  expect([...(await readNamesFile(saved(content), SILENT))]).toEqual([
    [a, 'Café Zoë'],
    [b, 'Bob, Inc.'],
  ])
})

test.each([
  [`address,name\n${a},A\n\n${b.slice(1)},B`, /line 4: ".*" is not an address/],
  [`${a.slice(1)},A\n${b},B`, /line 1: ".*" is not an address/],
  [`address,name\n${a},`, /line 2 has no name/],
  [`address,name\n,A`, /line 2 has no address/],
  [`address,name\n${b},Bob, Inc.`, /line 2: it has 3 cells, and the table has 2/],
  [`address,name\n${a},"A\n${b},B`, /quote is not closed/],
  [`address,name\n${a},A\n${hexId(a)},B`, /line 3 calls .* "B", but line 2 "A"/],
  [`address,name\n${a},${b}`, /line 2: the name holds an address/],
  [`address,name\n${a},"A\n${b},B"`, /line 3: the name holds an address/],
  [`// ours\n{"${a}":"A"}`, /not JSON: there is a mistake on line 1/],
  [`address,name\n${a},A\u202eB`, /line 2: .* holds a control character/],
  [`address,name\n${a},${'n'.repeat(101)}`, /line 2: the name is longer than 100/],
  [`{"${a}":"A","${a}":"B"}`, /entry 2 calls .* "B", but entry 1 "A"/],
  [`{"${a}":7}`, /entry 1: the name must be text/],
  [`{"${a}":"A",\n}`, /not JSON: there is a mistake on line 2/],
  ['PK\x03\x04', /workbook. Save it as CSV/],
  ['who,what\nx,y', /no row has the headings/],
])('a bad names file is refused with its place: %#', async (content, cause) => {
  await expect(readNamesFile(saved(content), SILENT)).rejects.toThrow(cause)
})

test('the quotes and the euro sign of Windows-1252 are read', async () => {
  const names = await readNamesFile(saved(Buffer.from(`${a};Grace\x92s \x805`, 'latin1')), SILENT)
  expect([...names]).toEqual([[a, 'Grace’s €5']])
})

test('a comment is skipped, and a name that starts like one is not', async () => {
  expect([...(await readNamesFile(saved(`# Ours\nname,address\n#1 Shop,${a}`), SILENT))]).toEqual([[a, '#1 Shop']])
})

test('a node does not start with a bad names file', async () => {
  expect(await ncoin(['-d', scratchFolder(), '-p', '0', '-r', '0', '--names', saved(`${csv}nobody,N`)])).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/^error: Cannot read the names file .*: line 4: "nobody" is not an address\n$/),
  })
})
