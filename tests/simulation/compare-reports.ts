// Holds the questions about ranges and past states against the model.
import assert from 'node:assert/strict'
import { parse } from 'csv-parse/sync'
import { ask } from '../support/http'
import { accountLink, same } from './checks'
import type { Expected } from './expected'
import { dateOf, ExpectedRange, fits, kindOf, supplyOf, type Filter, type Range } from './expected-reports'
import { signerOf } from './naive-finality'
import { hashOf } from './naive-rules'
import { Random } from './random'

/** The first two put their clocks back while the chains grow. The others are far from UTC, and not by whole hours. */
const ZONES = ['Europe/Zurich', 'America/New_York', 'Pacific/Chatham', 'Asia/Kathmandu', undefined]
const PARTIES = ['from', 'to', 'counterparty', 'producer']
/** How much of a list is read, unless it is short. */
const PAGES_READ = 4

function queryOf(fields: object) {
  const given = Object.entries(fields).filter(([, value]) => value !== undefined)
  return String(
    new URLSearchParams(given.map(([name, value]) => [name, PARTIES.includes(name) ? accountLink(value) : value])),
  )
}

/** Every point is true, the ends and the extremes are there, and a short history is whole. */
export function checkChart(what: string, chart: any[], { model }: Expected, address: string, range: Range = {}) {
  const inRange = new ExpectedRange(model, range)
  const all = inRange.closingBalances(address)
  if (all.length <= 120 && inRange.changesOf(address).length <= 512) return same(what, chart, all)
  const depths = new Set([all[0], ...chart, all.at(-1)].map(({ depth }) => depth))
  same(
    what,
    chart,
    all.filter(({ depth }) => depths.has(depth)),
  )
  const extremes = (points) => [Math.min, Math.max].map((pick) => pick(...points.map(({ balance }) => balance)))
  same(`the extremes of ${what}`, extremes(chart), extremes(all))
  assert(chart.length <= 120, `${what} has ${chart.length} points`)
}

/** One range and one account, and the questions about them. */
class RangeComparison {
  private readonly range: Range
  private readonly inRange: ExpectedRange
  private readonly address: string
  private readonly path: string

  constructor(
    private readonly url: string,
    private readonly expected: Expected,
    private readonly random: Random,
  ) {
    this.range = this.anyRange()
    this.inRange = new ExpectedRange(expected.model, this.range)
    this.address = this.anyData().to
    this.path = `/addresses/${accountLink(this.address)}`
  }

  private anyData() {
    const { rows } = this.inRange.rows.length > 0 ? this.inRange : this.expected.model.now
    return this.random.pick(rows)?.transaction.data ?? { to: 'nobody', amount: 0, payload: 'x' }
  }

  private maybe<Value>(chance: number, value: Value) {
    return this.random.chance(chance) ? value : undefined
  }

  private anyRange(): Range {
    const { random, expected } = this
    const { chain } = expected.model.now
    const [first, last] = [random.pick(chain), random.pick(chain)].sort((x, y) => x.header.depth - y.header.depth)
    const depths = { fromDepth: first!.header.depth, toDepth: last!.header.depth + random.between(0, 1) }
    if (expected.model.classic || random.chance(0.2))
      return { fromDepth: this.maybe(0.7, depths.fromDepth), toDepth: this.maybe(0.7, depths.toDepth) }
    const tz = random.pick(ZONES)
    // An instant is a block's own, or the next: that is where a bound could be off by one.
    const [start, end] = [first!, last!].map(({ header }) => header.timestamp! + random.between(0, 1)).sort()
    const spell = (block, instant) =>
      random.pick([dateOf(block, tz), dateOf(block, tz), instant, new Date(instant).toISOString()])
    const [since, until] = [this.maybe(0.8, spell(first, start)), this.maybe(0.8, spell(last, end))]
    return { since, until, tz, toDepth: this.maybe(0.1, depths.toDepth) }
  }

  private anyContent(): Filter {
    const { amount, payload } = this.anyData()
    return {
      minAmount: this.maybe(0.25, this.random.pick([amount, 0, Math.floor(amount / 2)])),
      maxAmount: this.maybe(0.25, amount),
      kind: this.maybe(0.4, this.random.pick(['payment', 'reward', 'record', 'transfer'])),
      // A URL cannot hold half a character, and an empty field counts as none.
      payload: this.maybe(0.3, (payload.isWellFormed() && payload) || undefined),
    }
  }

  private async fetch(path: string, query: object) {
    const target = `/api/v1${path}?${queryOf(query)}`
    const { status, json, text } = await ask(this.url, target)
    assert.equal(status, 200, `${target} gave ${status}: ${json?.detail}`)
    return { target, json, text }
  }

  private async answer(path: string, query: object, expected: unknown) {
    const { target, json } = await this.fetch(path, query)
    same(target, json, expected)
    return json
  }

  /** Follows `next`, through short pages too, and steps back once by `previous`. */
  private async list<Item>(path: string, filter: object, all: Item[], toAnswer: (item: Item) => unknown, rest = {}) {
    const limit = this.random.pick([1, 3, 10, 40])
    for (let [pages, offset, cursor] = [0, 0, undefined]; pages < PAGES_READ && cursor !== null; pages++) {
      const { target, json: page } = await this.fetch(path, { ...filter, limit, cursor })
      const isShort = typeof page.scannedTo === 'number'
      const items = all.slice(offset, offset + (isShort ? page.items.length : limit)).map(toAnswer)
      same(target, page, { items, ...(page.total !== null && { total: all.length, offset }), ...rest })
      if (pages === 1 && page.previous) {
        const { target: back, json } = await this.fetch(path, { ...filter, limit, cursor: page.previous })
        const count = json.scannedTo === null ? limit : json.items.length
        same(back, json.items, all.slice(Math.max(0, offset - count), offset).map(toAnswer))
      }
      offset += items.length
      cursor = page.next
      if (cursor === null) same(`the length of ${target}`, offset, all.length)
    }
  }

  /** Cells that are text, such as payloads, are checked in tests/api. */
  private async csv(path: string, query: object, rows: Record<string, unknown>[]) {
    const { target, text } = await this.fetch(path, query)
    const cells = rows.map((row) =>
      Object.fromEntries(Object.entries(row).map(([name, value]) => [name, String(value)])),
    )
    same(target, parse(text, { bom: true, columns: true }), cells)
  }

  private inOrder<Item>(oldestFirst: Item[]) {
    const order = this.random.pick(['asc', 'desc'])
    return { order, all: order === 'asc' ? oldestFirst : oldestFirst.toReversed() }
  }

  private readonly blocks = async () => {
    const produced = this.expected.model.now.chain.slice(1)
    const producer = this.maybe(0.5, produced.length > 0 ? signerOf(this.random.pick(produced)) : undefined)
    const { order, all } = this.inOrder(
      this.inRange.blocks.filter((block) => !producer || (block.header.depth > 0 && signerOf(block) === producer)),
    )
    await this.list('/blocks', { ...this.range, producer, order }, all, (block) => ({ hash: hashOf(block) }))
    const rows = all.map((block) => ({ hash: hashOf(block), depth: block.header.depth }))
    if (rows.length < 200) await this.csv('/blocks.csv', { ...this.range, producer, order, escape: false }, rows)
  }

  private readonly transactions = async () => {
    const { from, to } = this.anyData()
    const filter = { ...this.anyContent(), from: this.maybe(0.4, from), to: this.maybe(0.4, to) }
    const { order, all } = this.inOrder(this.inRange.rows.filter((row) => fits(row, filter)))
    const query = { ...this.range, ...filter, order }
    await this.list('/transactions', query, all, this.expected.placed)
    const rows = all.map((row) => ({ depth: row.block.header.depth, position: row.position, kind: kindOf(row) }))
    if (rows.length < 200 && this.random.chance(0.5)) await this.csv('/transactions.csv', query, rows)
  }

  private readonly transfers = async () => {
    const { order, all } = this.inOrder(this.inRange.rows.filter((row) => fits(row, { kind: 'transfer' })))
    const query = { ...this.range, kind: 'transfer', order }
    await this.list('/transactions', query, all, this.expected.placed, { total: all.length })
  }

  private readonly records = async () => {
    const records = this.inRange.rows.filter((row) => kindOf(row) === 'record')
    const payload = this.random.pick(records)?.transaction.data.payload.toWellFormed() || 'rent'
    const { order, all } = this.inOrder(records.filter((row) => fits(row, { payload })))
    await this.list('/transactions', { ...this.range, kind: 'record', payload, order }, all, this.expected.placed)
  }

  private readonly history = async () => {
    const { address, random } = this
    const [content, direction] = [this.anyContent(), random.pick(['in', 'out', undefined])]
    const counterparty = this.maybe(0.4, this.anyData().from)
    const ways = { in: { from: counterparty, to: address }, out: { from: address, to: counterparty } }
    const sides: Filter[] = direction ? [ways[direction]] : Object.values(ways)
    const { order, all } = this.inOrder(
      this.inRange.changesOf(address).filter(({ row }) => sides.some((side) => fits(row, { ...content, ...side }))),
    )
    const query = { ...this.range, ...content, direction, counterparty, order }
    await this.list(`${this.path}/transactions`, query, all, this.expected.historyRow)
    const rows = all.map(({ depth, own }) => ({ depth, balanceAfter: own.after }))
    if (rows.length < 200 && random.chance(0.5)) await this.csv(`${this.path}/transactions.csv`, query, rows)
  }

  private readonly statement = async () => {
    const { opening, received, sent, closing } = await this.answer(
      `${this.path}/statement`,
      this.range,
      this.inRange.statement(this.address),
    )
    assert.equal(BigInt(opening) + BigInt(received) - BigInt(sent), BigInt(closing))
    const movements = this.inRange.changesOf(this.address).map(({ depth, own: { before, after } }) => ({
      depth,
      received: Math.max(0, after - before),
      sent: Math.max(0, before - after),
      balance: after,
    }))
    const rows = [{ kind: 'opening', balance: opening }, ...movements, { kind: 'closing', balance: closing }]
    if (rows.length < 200) await this.csv(`${this.path}/statement.csv`, this.range, rows)
  }

  private readonly counterparties = async () => {
    const filter = { direction: this.random.pick(['in', 'out', undefined]), recent: this.maybe(0.2, 5) }
    const { items, totals } = this.inRange.counterparties(this.address, filter)
    await this.list(`${this.path}/counterparties`, { ...this.range, ...filter }, items, (item) => item, totals)
  }

  private readonly chart = async () => {
    const { target, json } = await this.fetch(`${this.path}/balances`, this.range)
    checkChart(target, json, this.expected, this.address, this.range)
  }

  private readonly holders = async () => {
    const { until, tz } = this.range
    const moment = until === undefined ? { depth: this.inRange.endDepth } : { at: until, tz }
    const then = new ExpectedRange(this.expected.model, { until, tz, toDepth: moment.depth })
    const holders = then.holders()
    await this.answer(this.path, moment, this.expected.address(this.address, then.endDepth))
    if (then.endDepth >= 0) await this.list('/holders', moment, holders, (holder) => holder, { depth: then.endDepth })

    const { target, text } = await this.fetch('/addresses.csv', moment)
    const cell = (address: string) => address.toWellFormed().replaceAll('\0', '\ufffd')
    const rows = holders.map(({ address, balance, nonce }) => [cell(address), balance, nonce].join())
    same(
      target,
      parse(text, { bom: true, from: 2 })
        .map((cells) => cells.slice(0, 3).join())
        .sort(),
      rows.sort(),
    )
  }

  private readonly figures = async () => {
    const { model } = this.expected
    await this.answer('/stats/supply', {}, supplyOf(model))
    if (model.classic) return same('the days', (await ask(this.url, '/api/v1/stats/days')).json, { code: 'malformed' })
    const { order, all } = this.inOrder(this.inRange.days())
    await this.list('/stats/days', { ...this.range, order }, all, (day) => day)
  }

  get questions() {
    const { blocks, transactions, records, history, statement, counterparties, chart, holders, figures } = this
    return [blocks, transactions, records, history, statement, counterparties, chart, holders, figures, this.transfers]
  }
}

/** Asks two kinds of question about one range or, if thorough, every kind about five. */
export async function compareReports(url: string, expected: Expected, isThorough: boolean) {
  const { model } = expected
  // With numbers of its own, a change here leaves each seed's history as it is.
  const random = new Random([hashOf(model.tip), model.blocks.size, model.pending.size, isThorough].join())
  for (let round = isThorough ? 5 : 1; round > 0; round--) {
    const { questions } = new RangeComparison(url, expected, random)
    for (const question of isThorough ? questions : random.some(questions, 2)) await question()
  }
}
