import fc from 'fast-check'
import { expect, test } from 'vitest'
import { LineSplitter } from '../../node/network/wire/line-splitter'
import { hashBlock, hashTransaction } from '../../node/protocol/hash'
import { measureJson } from '../../node/support/json-structure'
import { alice, authorities, Branch, classicGenesis, poaGenesis, powGenesis } from '../support/chains'
import { accountsOf } from '../support/nodes'
import { RawPeer, startMember } from '../support/peers'

const seed = Number(process.env.SEED ?? 7)

test('lines come out whole however the bytes are cut', () => {
  const line = fc.string({ unit: 'binary' }).map((text) => JSON.stringify([text]))
  const property = fc.property(fc.array(line), fc.infiniteStream(fc.integer({ min: 1, max: 40 })), (lines, sizes) => {
    const bytes = Buffer.from(lines.map((text) => `${text}\n`).join(''))
    const splitter = new LineSplitter(1000)
    const found: string[] = []
    for (let at = 0; at < bytes.length;) found.push(...splitter.push(bytes.subarray(at, (at += sizes.next().value))))
    expect([found, splitter.heldBytes]).toEqual([lines, 0])
  })
  fc.assert(property, { seed })
})

test('the structure of JSON is measured as parsing would find it, whatever its strings hold', () => {
  const children = (value: any): unknown[] | null => (typeof value === 'object' && value ? Object.values(value) : null)
  const brackets = (value: unknown) => children(value)?.reduce((sum: number, each) => sum + brackets(each), 1) ?? 0
  const nesting = (value: unknown) => (children(value) ? 1 + Math.max(0, ...children(value)!.map(nesting)) : 0)
  const value = fc.jsonValue({ stringUnit: fc.constantFrom('"', '\\', '[', '}', ',', 'a') })
  const property = fc.property(value, (value) => {
    expect(measureJson(JSON.stringify(value))).toMatchObject({ brackets: brackets(value), nesting: nesting(value) })
  })
  fc.assert(property, { seed, numRuns: 500 })
})

function pathsOf(value: any, path: string[] = []): string[][] {
  const keys = typeof value === 'object' && value !== null ? Object.keys(value) : []
  return [path, ...keys.flatMap((key) => pathsOf(value[key], [...path, key]))]
}

function replaced(value: any, [key, ...rest]: string[], by: unknown): unknown {
  if (key === undefined) return by
  return Object.assign(Array.isArray(value) ? [...value] : { ...value }, { [key]: replaced(value[key], rest, by) })
}

const ODD = [
  undefined,
  null,
  -1,
  0.5,
  2 ** 53,
  1e308,
  '',
  '__proto__',
  '\ud800',
  [],
  {},
  { toString: 1 },
  { code: 'x' },
]

test.each([
  ['authority', poaGenesis()],
  ['work', powGenesis()],
  ['classic rules', classicGenesis()],
])(
  'damaged messages on a network of %s are refused for a named cause, or ignored, and change nothing',
  async (_name, genesis) => {
    const branch = new Branch(genesis)
    branch.mineEmpty(3)
    const transfer = branch.transfer(authorities[0]!, alice, 1)
    const block = branch.mine([transfer])
    // With no outbound places, addresses are read but never dialled.
    const member = await startMember({ genesis, blocks: branch.blocks, limits: { outboundPeers: 0 } })
    const accounts = await accountsOf(member.node)
    const [hash, item] = [hashBlock(genesis), { type: 0, hash: hashTransaction(transfer) }]
    const extensions = {
      network: branch.rules.networkId,
      id: 'x',
      features: ['locators', 'batches'],
      tip: { hash, depth: 0 },
    }
    const address = ['a:1', { url: 'a', port: 1 }]
    const samples = Object.entries({
      ...{
        hello: { port: 1, extensions },
        address,
        getblock: hash,
        inv: [item],
        getdata: item,
        tx: transfer,
        block,
        ping: '',
      },
      ...{ tip: { hash, depth: 0, timestamp: 0 }, getbatch: [hash], batch: { last: hash, more: true }, notfound: item },
      ...{ getheaders: [hash], headers: [{ header: block.header }], getproof: item.hash, proof: null, pong: '' },
    }).map(([type, data]) => ({ type, data }))

    const spots = samples.flatMap((sample) => pathsOf(sample).map((path) => ({ sample, path })))
    const damagedValue = fc
      .tuple(fc.constantFrom(...spots), fc.oneof(fc.constantFrom<unknown>(...ODD), fc.jsonValue({ maxDepth: 2 })))
      .map(([{ sample, path }, by]) => Buffer.from(JSON.stringify(replaced(sample, path, by)) ?? ''))
    const damagedByte = fc.tuple(fc.constantFrom(...samples), fc.nat(), fc.nat(255)).map(([sample, at, byte]) => {
      const bytes = Buffer.from(JSON.stringify(sample))
      bytes[at % bytes.length] = byte
      return bytes
    })
    const line = fc.oneof({ arbitrary: damagedValue, weight: 4 }, damagedByte, fc.uint8Array().map(Buffer.from))
    const opening = fc.constantFrom(
      '',
      ...[{ port: 1 }, { port: 1, extensions }].map((data) => JSON.stringify({ type: 'hello', data })),
    )

    const property = fc.asyncProperty(opening, line, async (first, bytes) => {
      const { socket } = await RawPeer.dial(member.port)
      socket.end(Buffer.concat([Buffer.from(`${first}\n`), bytes, Buffer.from('\n')]))
      await new Promise((resolve) => socket.on('close', resolve))
      expect(member.reasons.at(-1)).toMatch(/^(the peer closed|malformed: |wrong-network: |it sent an invalid block: )/)
    })
    await fc.assert(property, { seed, numRuns: Number(process.env.FUZZ_RUNS ?? 600) })
    expect(new Set(member.reasons).size).toBeGreaterThan(20)
    expect([member.node.chain.tip.hash, await accountsOf(member.node)]).toEqual([branch.tipHash, accounts])
  },
)
