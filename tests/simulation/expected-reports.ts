// The answers about ranges that the API owes for a model, each worked out by going through everything.
import type { Block } from '../../node/protocol/types'
import type { Model } from './model'
import { hashOf, replay, type Row } from './naive-rules'

/** A time is a bare date, an instant in ISO 8601, or milliseconds. */
export interface Range {
  since?: string | number
  until?: string | number
  tz?: string
  fromDepth?: number
  toDepth?: number
}

export interface Filter {
  from?: string
  to?: string
  minAmount?: number
  maxAmount?: number
  kind?: string
  payload?: string
}

const calendars = new Map<string, Intl.DateTimeFormat>()

/** Swedish writes dates as ISO 8601 does. */
export function dateOf({ header }: Block, timeZone = 'UTC') {
  if (!calendars.has(timeZone)) calendars.set(timeZone, new Intl.DateTimeFormat('sv', { timeZone }))
  return calendars.get(timeZone)!.format(header.timestamp)
}

const isDate = (time: string | number): time is string => typeof time === 'string' && time.length === 10
export const sum = (amounts: number[]) => amounts.reduce((total, amount) => total + BigInt(amount), 0n)
const greatestFirst = (x: bigint | number, y: bigint | number) => Number(y > x) - Number(y < x)
const byAddress = (x: { address: string }, y: { address: string }) => (x.address < y.address ? -1 : 1)

function hasBegun(block: Block, { since, tz, fromDepth = 0 }: Range) {
  if (block.header.depth < fromDepth) return false
  if (since === undefined) return true
  return isDate(since) ? dateOf(block, tz) >= since : block.header.timestamp! >= new Date(since).getTime()
}

function hasEnded(block: Block, { until, tz, toDepth = Infinity }: Range) {
  if (block.header.depth > toDepth) return true
  if (until === undefined) return false
  return isDate(until) ? dateOf(block, tz) > until : block.header.timestamp! >= new Date(until).getTime()
}

export function kindOf({ transaction: { data } }: Row) {
  if (data.type === 0) return 'reward'
  return data.from === data.to && data.amount === 0 ? 'record' : 'payment'
}

export function fits(row: Row, { minAmount = 0, maxAmount = Infinity, kind, ...exact }: Filter) {
  const { data } = row.transaction
  const isEqual = (['from', 'to', 'payload'] as const).every((name) => (exact[name] ?? data[name]) === data[name])
  const isOfKind = kind === 'transfer' ? data.type === 1 : (kind ?? kindOf(row)) === kindOf(row)
  return isEqual && data.amount >= minAmount && data.amount <= maxAmount && isOfKind
}

export class ExpectedRange {
  readonly blocks: Block[]
  readonly rows: Row[]
  /** All blocks up to the range's end. */
  private readonly untilEnd: Block[]

  constructor(
    private readonly model: Model,
    range: Range,
  ) {
    this.untilEnd = model.now.chain.filter((block) => !hasEnded(block, range))
    this.blocks = this.untilEnd.filter((block) => hasBegun(block, range))
    const blocks = new Set(this.blocks)
    this.rows = model.now.rows.filter(({ block }) => blocks.has(block))
  }

  /** -1 if the range ends before genesis. */
  get endDepth() {
    return this.untilEnd.length - 1
  }

  private get covered() {
    return { fromDepth: this.blocks[0]?.header.depth ?? null, toDepth: this.blocks.at(-1)?.header.depth ?? null }
  }

  changesOf(address: string, rows = this.rows) {
    return rows.flatMap((row) =>
      row.balances.filter((own) => own.address === address).map((own) => ({ row, own, depth: row.block.header.depth })),
    )
  }

  /** Null before the account's first transaction. */
  balanceAfter(address: string, depth: number) {
    return this.changesOf(address, this.model.now.rows).findLast((change) => change.depth <= depth)?.own.after ?? null
  }

  statement(address: string) {
    const steps = this.changesOf(address).map(({ own }) => own.after - own.before)
    return {
      opening: this.balanceAfter(address, this.endDepth - this.blocks.length) ?? 0,
      closing: this.balanceAfter(address, this.endDepth) ?? 0,
      received: String(sum(steps.filter((step) => step > 0))),
      sent: String(-sum(steps.filter((step) => step < 0))),
      transactionCount: steps.length,
      ...this.covered,
    }
  }

  /** The balance after the range's first block, and after each block that names the account. */
  closingBalances(address: string) {
    const balances = new Map<number, number>()
    const first = this.blocks[0]?.header.depth
    const opening = first === undefined ? null : this.balanceAfter(address, first)
    if (opening !== null) balances.set(first!, opening)
    for (const { depth, own } of this.changesOf(address)) balances.set(depth, own.after)
    const { chain } = this.model.now
    return Array.from(balances, ([depth, balance]) => ({
      depth,
      timestamp: chain[depth]!.header.timestamp ?? null,
      balance,
    }))
  }

  counterparties(address: string, { direction = '', recent = Infinity }) {
    const changes = this.changesOf(address)
    const transfers = changes
      .slice(-recent)
      .map(({ row }) => row.transaction.data)
      .filter(({ type, from, to, amount }) => type === 1 && from !== to && (amount > 0 || from === address))
    const amounts = (side: 'from' | 'to', party: string) =>
      transfers.filter((data) => data[side] === party).map(({ amount }) => amount)
    const parties = [...new Set(transfers.map(({ from, to }) => (from === address ? to : from!)))].map((party) => {
      const [incoming, outgoing] = [amounts('from', party), amounts('to', party)]
      const ranked = { in: incoming, out: outgoing }[direction] ?? [...incoming, ...outgoing]
      const transactionCount = incoming.length + outgoing.length
      return { ranked, address: party, received: String(sum(incoming)), sent: String(sum(outgoing)), transactionCount }
    })
    const items = parties
      .filter(({ ranked }) => ranked.length > 0)
      .sort((x, y) => greatestFirst(sum(x.ranked), sum(y.ranked)) || byAddress(x, y))
      .map(({ address, received, sent, transactionCount }) => ({ address, received, sent, transactionCount }))
    const [received, sent] = [amounts('to', address), amounts('from', address)].map((all) => String(sum(all)))
    return { items, totals: { received, sent, partial: changes.length > recent, ...this.covered } }
  }

  /** At the range's end, richest first. */
  holders() {
    const state = this.endDepth < 0 ? [] : [...replay(this.untilEnd).state]
    return state
      .map(([address, { value, nonce }]) => ({ address, balance: value, nonce }))
      .sort((x, y) => greatestFirst(x.balance, y.balance) || byAddress(x, y))
  }

  days() {
    const { chain, rows } = this.model.now
    const dates = chain.map((block) => dateOf(block))
    const named = (some: Row[]) => new Set(some.flatMap(({ balances }) => balances.map(({ address }) => address)))
    return Array.from(new Set(this.blocks.map(({ header }) => dates[header.depth]!)), (date) => {
      const [fromDepth, toDepth] = [dates.indexOf(date), dates.lastIndexOf(date)]
      const own = rows.filter(({ block }) => dates[block.header.depth] === date)
      const known = named(rows.filter(({ block }) => block.header.depth < fromDepth))
      const transfers = own.map(({ transaction }) => transaction.data).filter(({ type }) => type === 1)
      return {
        date,
        blocks: dates.filter((each) => each === date).length,
        transfers: transfers.length,
        volume: String(sum(transfers.map(({ amount }) => amount))),
        activeAccounts: named(own).size,
        newAccounts: [...named(own)].filter((address) => !known.has(address)).length,
        fromDepth,
        toDepth,
      }
    })
  }
}

export function supplyOf({ now, tip }: Model) {
  const balances = [...now.state.values()].map(({ value }) => value).sort(greatestFirst)
  const digitsOf = (balance: number) => (balance === 0 ? 0 : String(balance).length)
  const bands = Array.from({ length: balances.length && digitsOf(balances[0]!) + 1 }, (_, digits) => {
    const own = balances.filter((balance) => digitsOf(balance) === digits)
    return { minBalance: Math.floor(10 ** (digits - 1)), accounts: own.length, coins: String(sum(own)) }
  })
  const counts = new Set([1, 10, 100].map((count) => balances.slice(0, count).length).filter(Boolean))
  const richest = Array.from(counts, (accounts) => ({ accounts, coins: String(sum(balances.slice(0, accounts))) }))
  return { hash: hashOf(tip), supply: String(sum(balances)), accounts: balances.length, bands, richest }
}
