import { fault, type Fault } from '../protocol/refusal'
import { UNUSED_ACCOUNT, type Account, type Address, type Block, type TransactionData } from '../protocol/types'
import { atPosition, type Inspected } from './inspect'
import { isFault, type Effect, type Rules } from './rules'

/** Null stands for an address that no transaction has named. */
export type ReadAccount = (address: Address) => Account | null
export type Accounts = Map<Address, Account | null>

export interface Applied {
  /** The accounts that the block names, as they were before it, in the order of `namedAccounts`. */
  before: Accounts
  after: Map<Address, Account>
  effects: Effect[]
}

export function namedAccounts(block: Block): Address[] {
  const named = new Set<Address>()
  for (const { data } of block.transactions) {
    if (data.from !== undefined) named.add(data.from)
    named.add(data.to)
  }
  return [...named]
}

/** Applies one transaction over `changed`, and writes its effect there unless it is refused. */
export function applyTransaction(
  rules: Rules,
  data: TransactionData,
  changed: Map<Address, Account>,
  read: ReadAccount,
): Effect | Fault {
  const sender = data.from === undefined ? null : (changed.get(data.from) ?? read(data.from) ?? UNUSED_ACCOUNT)
  const effect = rules.apply(data, sender, changed.get(data.to) ?? read(data.to) ?? UNUSED_ACCOUNT)
  if (isFault(effect)) return effect
  if (effect.sender) changed.set(data.from!, effect.sender)
  changed.set(data.to, effect.recipient)
  return effect
}

/** `transferFault` is what inspection found. It counts only if no earlier transfer fails on its nonce or funds. */
export function applyBlock(
  rules: Rules,
  block: Block,
  read: ReadAccount,
  transferFault: Inspected['transferFault'] = null,
): Applied | Fault {
  const applied: Applied = { before: new Map(), after: new Map(), effects: [] }
  const readAndNote: ReadAccount = (address) => {
    const account = read(address)
    applied.before.set(address, account)
    return account
  }
  for (const [position, { data }] of block.transactions.entries()) {
    if (position === transferFault?.position) return fault(transferFault.code, transferFault.detail)
    const effect = applyTransaction(rules, data, applied.after, readAndNote)
    if (isFault(effect)) return atPosition(position, effect)
    applied.effects.push(effect)
  }
  return applied
}
