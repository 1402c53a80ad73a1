import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { Readable } from 'node:stream'
import { gzipSync } from 'node:zlib'
import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { readPlace } from '../../app/_server/paths'
import { decodeCursor, encodeCursor } from '../../indexer/queries/paging'
import { readSearchText } from '../../indexer/queries/search-text'
import { readBlockFile } from '../../node/files/block-file'
import { importBlocks, takeGenesis } from '../../node/files/import-blocks'
import { readGenesisFile, readKeyFile } from '../../node/files/small-files'
import { FullNode } from '../../node/full-node'
import { hashBlock } from '../../node/protocol/hash'
import { accountUrlId, parseAccount, parseAddress, parseHash } from '../../node/protocol/ids'
import { findJsonMistake } from '../../node/support/saved-json'
import { UserError } from '../../node/protocol/refusal'
import { alice, authorities, bob, Branch, classicGenesis, poaGenesis, powGenesis, toLines } from '../support/chains'
import { scratchFolder } from '../support/scratch'
import { runs, spoilt, textFrom } from './inputs'

const file = join(scratchFolder(), 'input')
const text = textFrom([alice.address, hashBlock(poaGenesis()), 'block_1', 'rich_1_2_3_4_5_6_7_8'])

/** Gives the value, or the error if it is one that a user may be shown: one line that cannot steer a terminal. */
const orRefusal = <Value>(attempt: Promise<Value>) =>
  attempt.catch((error: unknown) => {
    if (!(error instanceof UserError)) throw error
    expect(error.message).not.toMatch(/[\p{Cc}\p{Bidi_Control}]|Cannot read prop|is not a function|Cannot convert/u)
    return error
  })

/** Classic rules read a signature's base64 as leniently as the original does. */
const respelt = (key: string, value: any) =>
  key === 'signature' ? Buffer.from(value, 'base64').toString('base64') : value

describe('ids, search text, cursors and paths', () => {
  const spellings = (bytes: Buffer) => {
    const [base64, hex] = [bytes.toString('base64'), bytes.toString('hex')]
    const bare = [base64, base64.replace('=', ''), encodeURIComponent(base64), base64.replaceAll('+', ' ')]
    return [...bare, bytes.toString('base64url'), hex, `0x${hex.toUpperCase()}`].flatMap((id) => [
      id,
      ` ${id}\n`,
      `"${id}"`,
    ])
  }
  // Many of these give a plus or a slash.
  const bytes32 = fc.array(fc.oneof(fc.nat(255), fc.constantFrom(0xfb, 0xef, 0xbe, 0xff)), {
    minLength: 32,
    maxLength: 32,
  })

  test('every spelling of an id names that id, in an argument, a search and a path', () =>
    fc.assert(
      fc.property(bytes32, (numbers) => {
        for (const [bytes, parse, kind, start] of [
          [Buffer.from(numbers), parseHash, 'hash', '/tx/'],
          [Buffer.from([2, ...numbers]), parseAddress, 'address', '/address/'],
        ] as const) {
          for (const spelling of spellings(bytes)) {
            const read = [
              parse(spelling),
              readSearchText(spelling)[kind],
              readPlace(start + encodeURIComponent(spelling)).path,
            ]
            expect(read).toEqual([
              bytes.toString('base64'),
              bytes.toString('base64'),
              start + bytes.toString('base64url'),
            ])
          }
        }
      }),
      runs(200),
    ))

  test('spare slashes before an id are dropped, and those inside one are never', () => {
    expect(readPlace('/api//v1/blocks//7/raw/')).toEqual(readPlace('/api/v1/blocks/7/raw'))
    expect(readPlace('/api//v1/blocks/7').id).toBe('7')
    expect(parseAccount(readPlace('/address/a//b').id)).toBe('a//b')
    expect(readPlace('//address/a//b').id).toBe('')
    expect(readPlace('/somebody/nonce/')).toEqual(readPlace('/somebody/nonce'))
  })

  test("any text can be read, and any account's link leads back to it", () =>
    fc.assert(
      fc.property(text, (typed) => {
        for (const { keys } of readSearchText(typed).prefixes) expect(keys.low).toBeLessThanOrEqual(keys.high)
        expect(parseAccount(readPlace(`/address/${accountUrlId(typed)}`).id)).toBe(typed)
      }),
      runs(3000),
    ))

  test('a cursor is refused unless it is one that could have been given', () =>
    fc.assert(
      fc.property(
        fc.oneof(
          text,
          text.map((end) => `block_${end}`),
        ),
        (cursor) => {
          let numbers: number[]
          try {
            numbers = decodeCursor('block', cursor, 1)
          } catch (error) {
            return void expect(error).toMatchObject({ code: 'malformed' })
          }
          expect([encodeCursor('block', ...numbers), Number.isSafeInteger(numbers[0])]).toEqual([cursor, true])
        },
      ),
      runs(2000),
    ))
})

describe.each([
  ['classic', classicGenesis()],
  ['authority', poaGenesis()],
  ['work', powGenesis()],
])('files of a network with %s rules', (_kind, genesis) => {
  const branch = new Branch(genesis)
  const block = branch.mine([branch.transfer(genesis.header.rules ? alice : authorities[0]!, bob, 1)])

  /** It is refused with its line, or else it still is the block that was signed. */
  async function expectNoHarm(bytes: Buffer) {
    const node = await FullNode.open({ genesis })
    const importing = async () => {
      const { items } = await takeGenesis(readBlockFile(Readable.from([bytes])), genesis)
      await importBlocks(node, items, { imported: 0, known: 0 }, () => {})
    }
    const refusal = await orRefusal(importing())
    if (refusal) expect(refusal.message).toMatch(/^Line \d+: [a-z-]+: /)
    expect([hashBlock(genesis), hashBlock(block)]).toContain(node.chain.tip.hash)
    if (node.chain.tip.depth > 0) expect(JSON.parse(node.store.blockJson(hashBlock(block))!, respelt)).toEqual(block)
    await node.close()
  }

  test('a spoilt import line does no harm', () =>
    fc.assert(
      fc.asyncProperty(spoilt(block), (line) => expectNoHarm(Buffer.from(line))),
      runs(400),
    ))

  test('a damaged import file does no harm, in any encoding', () => {
    const lines = toLines([block])
    const files = [
      Buffer.from(lines),
      Buffer.from(`\ufeff${lines}`, 'utf16le'),
      gzipSync(lines),
      Buffer.from(JSON.stringify([block], null, 1)),
    ]
    return fc.assert(
      fc.asyncProperty(fc.constantFrom(...files), fc.nat(), fc.nat(255), fc.boolean(), (sound, place, byte, isCut) => {
        const at = place % sound.length
        return expectNoHarm(
          Buffer.concat([sound.subarray(0, at), Buffer.of(byte), sound.subarray(isCut ? sound.length : at + 1)]),
        )
      }),
      runs(150),
    )
  })

  test('a spoilt genesis file is refused with a cause, or starts a node', () =>
    fc.assert(
      fc.asyncProperty(spoilt(genesis), async (json) => {
        writeFileSync(file, json)
        const read = await orRefusal(readGenesisFile(file))
        if (!(read instanceof Error)) await (await FullNode.open({ genesis: read })).close()
      }),
      runs(400),
    ))
})

test('a spoilt key file is refused or read as 32 bytes, and no reader of files ever quotes a key', () => {
  const forms = [alice.key.toString('hex'), alice.key.toString('base64')]
  const content = fc.oneof(
    textFrom(forms).map((each) => Buffer.from(each)),
    fc.uint8Array({ maxLength: 70 }),
    fc.constant(alice.key),
  )
  return fc.assert(
    fc.asyncProperty(content, async (bytes) => {
      writeFileSync(file, bytes)
      const key = await orRefusal(readKeyFile(file))
      if (!(key instanceof Error)) expect(key).toHaveLength(32)
      const node = await FullNode.open()
      const asBlocks = importBlocks(
        node,
        readBlockFile(Readable.from([Buffer.from(bytes)])),
        { imported: 0, known: 0 },
        () => {},
      )
      const results = [key, await orRefusal(asBlocks), await orRefusal(readGenesisFile(file))]
      const said = results.map((result) => (result instanceof Error ? result.message : '')).join()
      for (const form of forms) expect(said).not.toContain(form.slice(0, 6))
      await node.close()
    }),
    runs(300),
  )
})

test('a mistake is found in just those objects that JSON.parse refuses, and no earlier than where they were spoilt', () => {
  const sound = JSON.stringify({ a: [1, -0.5e-30, true, null, {}, []], 'b\n"\u0001': { c: 'é\\' } }, null, 1)
  const signs = fc.string({ unit: fc.constantFrom(...'{}[]",:\\u01.eE-+ \n\t\u0001x'), maxLength: 2 })
  fc.assert(
    fc.property(fc.integer({ min: 1, max: sound.length }), fc.nat(3), signs, (at, removed, added) => {
      const text = sound.slice(0, at) + added + sound.slice(at + removed)
      const mistake = findJsonMistake(text)
      if (mistake === null) return void JSON.parse(text)
      expect(() => JSON.parse(text)).toThrow()
      expect(mistake.line).toBeGreaterThanOrEqual(sound.slice(0, at).split('\n').length)
    }),
    runs(3000),
  )
})
