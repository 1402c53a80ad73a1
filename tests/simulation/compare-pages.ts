// Holds the pages against the model. The same few are read after every step, so one that was shared too long shows.
import assert from 'node:assert/strict'
import { link } from './checks'
import type { Model } from './model'
import { hashOf } from './naive-rules'

const LISTED_BLOCKS = 25
const LISTED_TRANSACTIONS = 25

async function read(url: string, headers: Record<string, string> = {}) {
  const response = await fetch(url, { headers })
  assert.equal(response.status, 200, `${url} gave ${response.status}`)
  return response.text()
}

const found = (text: string, pattern: RegExp) => [...text.matchAll(pattern)].map(([, id]) => link(id!))

export async function comparePages(url: string, model: Model) {
  const { chain, rows } = model.now
  const blocks = chain.slice(-LISTED_BLOCKS).reverse().map(hashOf).map(link)
  const transactions = rows
    .slice(-LISTED_TRANSACTIONS)
    .reverse()
    .map(({ transaction }) => link(hashOf(transaction)))
  const [list, update] = await Promise.all([read(`${url}/txs`), read(`${url}/blocks`, { rsc: '1' })])
  assert.deepEqual(found(list, /<a href="\/tx\/([\w-]+)/g), transactions, '/txs differs from the model')
  for (const hash of found(list, /<a href="\/block\/([\w-]{43})"/g)) {
    const block = model.blocks.get(Buffer.from(hash, 'base64url').toString('base64'))!
    assert(model.isCanonical(block), `/txs links to ${hash}, which is not on the chain`)
  }
  assert.deepEqual(
    found(update, /"hash":"([\w+/]{43}=)","depth"/g),
    blocks,
    'The update of /blocks differs from the model',
  )
}
