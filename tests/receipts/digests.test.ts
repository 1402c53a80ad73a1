// A digest is the same digest, whichever tool printed it.
import { execFileSync } from 'node:child_process'
import { createHash } from 'node:crypto'
import { expect, test } from 'vitest'
import { hashTransaction } from '../../node/protocol/hash'
import { findFirstRecord, recordPayload } from '../../client/payments/notary'
import { digestIn } from '../../node/support/digest-forms'
import { alice, bob, Branch, carol, poaGenesis } from '../support/chains'
import { fileOf, ncoin } from '../support/processes'
import { connectPeer, serve } from './serving'

const hexOf = (content: string) => createHash('sha256').update(content).digest('hex')
const file = fileOf('a contract')
const hex = hexOf('a contract')
const [HEX, payload] = [hex.toUpperCase(), `sha256:${hex}`]
const printed = (tool: string, ...args: string[]) =>
  execFileSync(tool, args, { input: args.includes(file) ? undefined : 'a contract' }).toString()
const certutil = (title: string, digest: string) =>
  `${title}\r\n${digest}\r\nCertUtil: -hashfile command completed successfully.\r\n`
const table = (digest: string) =>
  `\r\nAlgorithm       Hash${' '.repeat(67)}Path\r\n---------       ----${' '.repeat(67)}----\r\nSHA256          ${digest}       C:\\My Files\\a.pdf\r\n\r\n`

const ALONE = [payload, hex, HEX, `sha256:${HEX}`, `SHA256:${HEX}`, JSON.stringify(payload)]
const PRINTED = [
  ` ${hex}\r\n`,
  `SHA-256: ${HEX}`,
  ...[[file], [], ['--binary', file], ['--tag', file]].map((args) => printed('sha256sum', ...args)),
  `\\${hex}  back\\\\slash`,
  ...[[file], [], ['-r', file], ['-c', file]].map((args) => printed('openssl', 'dgst', '-sha256', ...args)),
  `SHA256(a.pdf)= ${hex}`,
  `(stdin)= ${hex}`,
  certutil('SHA256 hash of a.pdf:', hex),
  certutil('Hachage SHA256 de a.pdf :', hex),
  certutil('SHA256 hash of file a.pdf:', hex.match(/../g)!.join(' ')),
  table(HEX),
  `SHA256          ${HEX}       C:\\a.pdf`,
  `\r\nAlgorithm : SHA256\r\nHash      : ${HEX}\r\nPath      : C:\\a.pdf\r\n`,
  // A file may be named after another digest.
  `${hex}  ${hexOf('another')}`,
]
const OTHER_TEXT = [
  hex.slice(1),
  `${hex}0`,
  `${hex} is revoked`,
  `SHA256 ${hex} is revoked`,
  `My sha256 commitment:\n${hex}`,
  `${hex}  a.pdf\n${hexOf('another')}  b.pdf`,
  printed('openssl', 'dgst', '-sha3-256', file),
  printed('openssl', 'dgst', '-sha512-256', file),
  certutil('SHA1 hash of a.pdf:', hex.slice(0, 40)),
  table(`${HEX.slice(0, 50)}...`),
]

test('a digest is read as each tool prints it, and other text is left alone', () => {
  for (const text of ALONE) expect([digestIn(text), recordPayload(text)]).toEqual([payload, text])
  for (const text of PRINTED) expect([digestIn(text), recordPayload(text)], text).toEqual([payload, payload])
  for (const text of OTHER_TEXT) expect([digestIn(text), recordPayload(text)]).toEqual([null, text])
})

test('a notarised file is found by each of those, also in the search', async () => {
  const branch = new Branch(poaGenesis())
  const record = branch.transfer(alice, alice, 0, { payload })
  branch.mine([record])
  const { client } = await serve(branch)
  const hash = hashTransaction(record)
  for (const text of [...ALONE, ...PRINTED]) expect((await findFirstRecord(client, text)).record?.hash, text).toBe(hash)
  for (const text of OTHER_TEXT) expect((await findFirstRecord(client, text)).record).toBeNull()
  for (const text of [HEX, `${hex}  a.pdf`, `SHA2-256(a.pdf)= ${hex}`])
    expect(
      (await client.search(text)).items.map(({ id }) => id),
      text,
    ).toEqual([hash])
})

test('the earliest record wins, in whatever spelling, and a line that was recorded whole is still found', async () => {
  const branch = new Branch(poaGenesis())
  const [other, line] = [hexOf('another'), `${hexOf('a third')}  c.pdf`]
  const recordOf = (text: string, author = alice) => branch.transfer(author, author, 0, { payload: text })
  branch.mine([recordOf(HEX, carol), recordOf(hex, bob), recordOf(JSON.stringify(`sha256:${other}`)), recordOf(line)])
  branch.mine([recordOf(payload), recordOf(other)])
  const { client } = await serve(branch)
  const found = async (text: string) => (await findFirstRecord(client, text)).record?.payload
  for (const text of [payload, hex, HEX]) expect(await found(text)).toBe(HEX)
  expect([await found(other), await found(line)]).toEqual([`"sha256:${other}"`, line])
})

test('the commands store, find and verify a digest that another tool printed', async () => {
  const branch = new Branch(poaGenesis())
  const capitals = branch.transfer(bob, bob, 0, { payload: hexOf('another').toUpperCase() })
  branch.mine([capitals])
  const server = await serve(branch)
  await connectPeer(server, branch)
  const record = (args: string[], input: string | Buffer = '') =>
    ncoin(['record', '--url', server.url, ...args], { input })

  const stored = await record(['-k', fileOf(carol.key)], printed('sha256sum', file))
  const transfer = await server.client.rawTransaction(stored.stdout.trim())
  expect([transfer.data.payload, stored.stderr]).toEqual([payload, expect.stringContaining(payload)])
  await server.feed([branch.mine([transfer as any])])

  const receipt = fileOf(JSON.stringify(await server.receiptOf(capitals)))
  const genesis = fileOf(JSON.stringify(branch.genesis))
  const [found, cut, verified] = await Promise.all([
    record(['--find', '--json'], Buffer.from(`\ufeff${table(HEX)}`, 'utf16le')),
    record(['--find', hex.slice(0, 40)]),
    ncoin(['verify', '--receipt', receipt, '--genesis', genesis, '--file', fileOf('another')]),
  ])
  expect(JSON.parse(found.stdout)).toMatchObject({ payload, author: carol.address })
  expect(cut).toMatchObject({ status: 1, stderr: expect.stringContaining('not one whole SHA-256 digest') })
  expect(verified).toMatchObject({ status: 0, stdout: expect.stringContaining('Its payload is the digest of') })
})
