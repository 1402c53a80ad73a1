// The protocol once more, as plainly as it can be written. It takes nothing from the product but types.
import { createHash } from 'node:crypto'
import type { Block, Transaction, TransactionData } from '../../node/protocol/types'

export type State = Map<string, { value: number; nonce: number }>

const sha256 = (...parts: Buffer[]) => createHash('sha256').update(Buffer.concat(parts)).digest()
const encode = (flat: object) => Buffer.from(JSON.stringify(flat, Object.keys(flat).sort()))
const hashes = new WeakMap<object, string>()

export function hashOf(item: Pick<Block, 'header'> | Transaction) {
  const flat = 'header' in item ? item.header : item.data
  if (!hashes.has(flat)) hashes.set(flat, sha256(encode(flat)).toString('base64'))
  return hashes.get(flat)!
}

export const isClassic = (genesis: Block) => genesis.header.rules === undefined

const leafOf = (classic: boolean, { data }: Transaction) =>
  classic ? encode(data) : sha256(Buffer.of(0), sha256(encode(data)))
const join = (classic: boolean, left: Buffer, right: Buffer) =>
  classic ? sha256(left, right) : sha256(Buffer.of(1), left, right)

export function rootOf(classic: boolean, transactions: Transaction[]) {
  let level = transactions.map((transaction) => leafOf(classic, transaction))
  while (level.length > 1) {
    const below = level
    level = below.flatMap((left, at) => {
      const right = below[at + 1] ?? (classic ? left : undefined)
      return at % 2 === 1 ? [] : [right ? join(classic, left, right) : left]
    })
  }
  return level[0]!.toString('base64')
}

/** The root that a proof leads to. */
export function climb(classic: boolean, transaction: Transaction, position: number, count: number, path: string[]) {
  const siblings = path.map((node) => Buffer.from(node, 'base64'))
  let node = leafOf(classic, transaction)
  for (let at = position, width = count; width > 1; at >>= 1, width = Math.ceil(width / 2)) {
    if (at % 2 === 1) node = join(classic, siblings.shift()!, node)
    else if (classic || at + 1 < width) node = join(classic, node, siblings.shift()!)
  }
  return siblings.length === 0 ? node.toString('base64') : 'the path is too long'
}

export const accountIn = (state: State, address: string) => state.get(address) ?? { value: 0, nonce: 0 }

/** Changes `state`, or gives the refusal code. */
export function apply(classic: boolean, state: State, { from, to, amount, nonce }: TransactionData) {
  const asRead = accountIn(state, to)
  if (from !== undefined) {
    const sender = accountIn(state, from)
    if (classic ? sender.nonce > nonce : sender.nonce + 1 !== nonce) return 'bad-nonce'
    if (sender.value < amount) return 'insufficient-funds'
    state.set(from, { value: sender.value - amount, nonce })
  }
  const recipient = classic ? { value: asRead.value, nonce } : accountIn(state, to)
  state.set(to, { value: recipient.value + amount, nonce: recipient.nonce })
  return null
}

export interface Row {
  transaction: Transaction
  block: Block
  position: number
  /** Of each account that it names, sender first. */
  balances: { address: string; before: number; after: number; nonce: number }[]
}

export interface Totals {
  depth: number
  supply: string
  transactions: number
  accounts: number
}

export type Replay = ReturnType<typeof replay>

/** Works everything out from genesis. */
export function replay(chain: Block[]) {
  const classic = isClassic(chain[0]!)
  const state: State = new Map()
  const rows: Row[] = []
  const totals: Totals[] = []
  let supply = 0n
  for (const block of chain) {
    block.transactions.forEach((transaction, position) => {
      const { from, to } = transaction.data
      const named = from === undefined || from === to ? [to] : [from, to]
      const before = named.map((address) => accountIn(state, address).value)
      const refusal = apply(classic, state, transaction.data)
      if (refusal) throw new Error(`Block ${block.header.depth} is invalid: ${refusal}`)
      const balances = named.map((address, at) => {
        const { value: after, nonce } = accountIn(state, address)
        supply += BigInt(after) - BigInt(before[at]!)
        return { address, before: before[at]!, after, nonce }
      })
      rows.push({ transaction, block, position, balances })
    })
    totals.push({ depth: block.header.depth, supply: String(supply), transactions: rows.length, accounts: state.size })
  }
  return { chain, state, rows, totals }
}
