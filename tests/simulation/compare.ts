// Holds a running API against the model.
import assert from 'node:assert/strict'
import type { Block } from '../../node/protocol/types'
import { ask } from '../support/http'
import { WORDS } from './builder'
import { accountLink, link, same } from './checks'
import { checkChart, compareReports } from './compare-reports'
import { Expected } from './expected'
import type { Model } from './model'
import { climb, hashOf } from './naive-rules'
import type { Random } from './random'

class Comparison {
  private readonly expected: Expected

  constructor(
    private readonly url: string,
    private readonly model: Model,
    private readonly random: Random,
    private readonly isThorough: boolean,
  ) {
    this.expected = new Expected(model)
  }

  async run() {
    const { model, expected } = this
    const { chain, rows, state } = model.now
    await this.answer('/status', expected.status())
    await this.richList()
    await this.authorities()
    const blocks = [model.tip, ...this.sample(chain), ...this.sample(model.orphans)]
    const transactions = blocks.flatMap((block) => this.random.some(block.transactions, 1))
    const pooled = [model.pending, model.dropped].flatMap((pool) => this.sample([...pool.keys()]))
    const inOrphansAlone = transactions.map(({ data }) => data.to).filter((to) => !state.has(to))
    const questions = [
      () => this.list('/blocks?', chain.toReversed(), expected.block),
      () => this.list('/transactions?', rows.toReversed(), expected.placed),
      () => this.list('/pending?', [...model.pending.values()].reverse(), (each) => expected.pooled(each, 'pending')),
      () => this.list('/forks?', model.forks.toReversed(), (fork) => fork),
      () => this.list('/producers?', expected.producers(), (producer) => producer),
      () => this.stats(),
      () => this.payloadSearch(),
      ...blocks.map((block) => () => this.block(block)),
      ...[...transactions.map(hashOf), ...pooled].map((hash) => () => this.transaction(hash)),
      ...[...this.sample([...state.keys()]), ...inOrphansAlone].map((address) => () => this.address(address)),
    ]
    for (const question of questions) if (this.isThorough || this.random.chance(1 / 3)) await question()
    await compareReports(this.url, expected, this.isThorough)
  }

  private sample<Item>(items: Item[]) {
    return this.random.some(items, this.isThorough ? 20 : 1)
  }

  private async get(path: string) {
    const { status, json } = await ask(this.url, `/api/v1${path}`)
    assert.equal(status, 200, `${path} gave ${status}: ${json?.detail}`)
    return json
  }

  private async answer(path: string, expected: unknown) {
    same(path, await this.get(path), expected)
  }

  private async isMissing(path: string) {
    same(path, (await ask(this.url, `/api/v1${path}`)).json, { code: 'not-found' })
  }

  /** Every row by cursor, or else the first page or any other. */
  private async list<Item>(path: string, all: Item[], toAnswer: (item: Item) => unknown) {
    const limit = this.isThorough ? 100 : this.random.between(1, 12)
    const page = this.isThorough || this.random.chance(0.5) ? 1 : this.random.between(1, all.length / limit + 1)
    for (let offset = (page - 1) * limit, place = `page=${page}`; ; offset += limit) {
      const { items, total, next } = await this.get(`${path}&limit=${limit}&${place}`)
      same(
        `${path} from row ${offset}`,
        { items, total, ends: next === null },
        {
          items: all.slice(offset, offset + limit).map(toAnswer),
          total: all.length,
          ends: offset + limit >= all.length,
        },
      )
      if (next === null || !this.isThorough) return
      place = `cursor=${next}`
    }
  }

  private async richList() {
    const { state } = this.model.now
    const rows = []
    for (let cursor = ''; cursor !== null;) {
      const { items, next, total } = await this.get(`/addresses?limit=${this.isThorough ? 7 : 100}&cursor=${cursor}`)
      same("the rich list's total", total, state.size)
      rows.push(...items)
      cursor = next
    }
    same('the rich list', rows.map(({ address }) => address).sort(), [...state.keys()].sort())
    same(
      "the rich list's order",
      rows,
      [...state.values()].map(({ value }) => ({ balance: value })).sort((a, b) => b.balance - a.balance),
    )
    same(
      "the rich list's balances",
      rows,
      rows.map(({ address }) => ({ balance: state.get(address)!.value })),
    )
    for (const row of this.sample(rows)) same('a row of the rich list', row, this.expected.address(row.address))
  }

  private async authorities() {
    const { model, expected } = this
    await this.answer('/authorities', { items: expected.authorities() })
    if (!model.hasFinality) return
    const parent = this.random.pick(model.now.chain)
    const items = model.authoritiesAfter(parent).map((address) => ({ address }))
    await this.answer(`/authorities?depth=${parent.header.depth + 1}`, { items })
  }

  private async stats() {
    const { depth } = this.expected
    const blocks = this.random.chance(0.5) ? depth + 1 : this.random.scaled(200)
    const stats = await this.get(`/stats?blocks=${blocks}`)
    const edges = [Math.max(0, depth - blocks), ...stats.points.map((point) => point.depth)]
    same("the chart's end", edges.at(-1), depth)
    same('/stats', stats, {
      points: edges.slice(1).map((edge, at) => this.expected.span(edges[at], edge)),
      blockTime: this.expected.blockTime(depth - 100, depth),
    })
  }

  private payloadMatches(word: string) {
    const holdsWord = ({ data }) => data.payload.toLowerCase().includes(word.toLowerCase())
    const pending = [...this.model.pending.values()]
      .filter(holdsWord)
      .map((each) => ({ id: hashOf(each), depth: null }))
    const confirmed = this.model.now.rows
      .filter(({ transaction }) => holdsWord(transaction))
      .map(({ transaction, block }) => ({ id: hashOf(transaction), depth: block.header.depth }))
    const matches = [...pending.reverse().slice(0, 100), ...confirmed.reverse().slice(0, 1000)]
    return matches.map((match) => ({ kind: 'transaction', ...match }))
  }

  private async payloadSearch() {
    const word = this.random.pick(WORDS)
    await this.list(`/search?q=payload:${encodeURIComponent(word)}`, this.payloadMatches(word), (match) => match)
  }

  private finds(text: string, kind: string, id: string) {
    // A depth also finds the payloads that hold that number.
    const items = [{ kind, id }, ...(/^\d+$/.test(text) ? this.payloadMatches(text) : [])].slice(0, 25)
    return this.answer(`/search?q=${encodeURIComponent(text)}`, { items })
  }

  private async block(block: Block) {
    const hash = hashOf(block)
    const id = this.model.isCanonical(block) && this.random.chance(0.5) ? String(block.header.depth) : link(hash)
    const rows = block.transactions.map((transaction, position) => ({ transaction, block, position }))
    await this.answer(`/blocks/${id}`, this.expected.block(block))
    await this.list(`/blocks/${id}/transactions?`, rows, this.expected.placed)
    if (this.random.chance(0.5)) await this.answer(`/blocks/${id}/raw`, block)
    else await this.finds(this.random.pick([id, hash, hash.slice(0, 20)]), 'block', hash)
  }

  private async transaction(hash: string) {
    const { expected, model } = this
    const path = `/transactions/${link(hash)}`
    const shown = await this.get(path)
    const occurrences = expected.occurrences.get(hash) ?? []
    same(path, shown, expected.transaction(hash, shown.blockHash))
    if (this.random.chance(0.3)) await this.finds(hash, 'transaction', hash)
    else if (this.random.chance(0.5)) await this.list(`${path}/occurrences?`, occurrences, expected.placed)
    if (occurrences.length === 0) return this.isMissing(`${path}/proof`)

    const { transaction, block, position } = this.random.pick(occurrences)
    const place = occurrences.length > 1 ? `?depth=${block.header.depth}&position=${position}` : ''
    const proof = await this.get(`${path}/proof${place}`)
    same(`the proof of ${hash}`, proof, { header: block.header, position, count: block.transactions.length })
    same(
      `the root above ${hash}`,
      climb(model.classic, transaction, position, proof.count, proof.path),
      block.header.merkleRoot,
    )
  }

  private async address(address: string) {
    const { expected, random } = this
    const path = `/addresses/${accountLink(address)}`
    const [fromDepth, toDepth] = [random.between(0, expected.depth), random.between(0, expected.depth + 1)].sort(
      (a, b) => a - b,
    )
    const filter = { direction: random.pick(['', 'in', 'out']), ...(random.chance(0.5) && { fromDepth, toDepth }) }
    await this.answer(path, expected.address(address))
    await this.answer(`${path}?depth=${fromDepth}`, expected.address(address, fromDepth))
    await this.list(
      `${path}/transactions?${new URLSearchParams(filter as any)}`,
      expected.history(address, filter),
      expected.historyRow,
    )

    checkChart(`${path}/balances`, await this.get(`${path}/balances`), expected, address)
    if (expected.history(address, {}).length > 0) await this.finds(accountLink(address), 'address', address)
  }
}

/**
 * Compares the totals, every balance, the authorities, and a third of the other kinds of question, about a sample.
 * A thorough comparison asks every kind, about a larger sample, and reads every row of each list.
 */
export const compare = (url: string, model: Model, random: Random, { isThorough = false } = {}) =>
  new Comparison(url, model, random, isThorough).run()
