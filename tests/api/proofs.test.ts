// The checker here is written from the protocol's text, and imports nothing of the product.
import { createHash } from 'node:crypto'
import { expect, test } from 'vitest'
import { startServer } from '../support/servers'
import { describeWithShared, sharedJson, sharedLines } from '../support/shared'
import { sized } from '../support/size'

const sha256 = (...parts) => createHash('sha256').update(Buffer.concat(parts)).digest()
const encoding = (flat) =>
  Buffer.from(JSON.stringify(Object.fromEntries(Object.entries(flat).sort(([a], [b]) => (a < b ? -1 : 1)))))

function classicRoot(data, position, _count, path) {
  return path.reduce(
    (node, sibling, level) => ((position >> level) & 1 ? sha256(sibling, node) : sha256(node, sibling)),
    encoding(data),
  )
}

/** RFC 6962: a tree splits at the largest power of two below its size. */
function strictRoot(data, position, count, path) {
  if (count === 1) return path.length === 0 ? sha256(Buffer.of(0), sha256(encoding(data))) : Buffer.alloc(0)
  const split = 2 ** Math.ceil(Math.log2(count) - 1)
  const [below, sibling] = [path.slice(0, -1), path.at(-1)]
  return position < split
    ? sha256(Buffer.of(1), strictRoot(data, position, split, below), sibling)
    : sha256(Buffer.of(1), sibling, strictRoot(data, position - split, count - split, below))
}

describeWithShared('Merkle proofs', () => {
  test.each([
    ['classic/blocks.ndjson', null, classicRoot],
    ['strict/poa-blocks.ndjson', 'strict/poa-genesis.json', strictRoot],
    ['strict/pow-blocks.ndjson', 'strict/pow-genesis.json', strictRoot],
  ])('every transaction of %s has one that leads to its header', async (file, genesisFile, rootOf) => {
    const genesis = genesisFile ? sharedJson(genesisFile) : undefined
    const blocks = sharedLines(file).slice(0, sized(100, Infinity))
    const server = await startServer({ genesis })
    await server.feed(blocks)
    for (const { header, transactions } of genesis ? [genesis, ...blocks] : blocks) {
      await Promise.all(
        transactions.map(async ({ data }, position) => {
          const place = genesis ? '' : `?depth=${header.depth}&position=${position}`
          const proof = await (
            await fetch(`${server.url}/api/v1/transactions/${sha256(encoding(data)).toString('hex')}/proof${place}`)
          ).json()
          expect([proof.header, proof.position, proof.count]).toEqual([header, position, transactions.length])
          const path = proof.path.map((node) => Buffer.from(node, 'base64'))
          expect(rootOf(data, position, proof.count, path).toString('base64')).toBe(header.merkleRoot)
        }),
      )
    }
  })
})
