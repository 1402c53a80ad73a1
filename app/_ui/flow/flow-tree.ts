// Who paid an account and whom it paid, as two trees that grow outward from it.
import { hash } from 'node:crypto'
import type { ExplorerView } from '../../../indexer/explorer/view'
import type { Direction, Range } from '../../../indexer/parameters'
import { LIMITS } from '../../../node/protocol/limits'
import { startOfLatest } from '../address/latest'

/** The counterparties that get a branch of their own: of the account itself, and of one further out. */
const BRANCHES = { first: 6, further: 3 }

interface Branch {
  /** Unique in the flow, and fit to be an anchor. */
  key: string
  /** The account one hop nearer to the centre. */
  parent: string
  hop: number
  /** What moved between this branch and its parent, as a decimal string. */
  amount: string
  /** Set if the amount counts only the blocks from this one on. */
  fromDepth: number | undefined
  children: FlowBranch[]
}

export interface AccountBranch extends Branch {
  kind: 'account'
  address: string
  /** `repeated`: the flow shows this account's counterparties elsewhere. `full`: it may grow no more. */
  state: 'open' | 'closed' | 'repeated' | 'full'
  /** Its children come from its latest transactions only. */
  partial: boolean
}

/** `others` stands for the smaller counterparties, and `created` for rewards, a starting balance and minting. */
export type FlowBranch =
  AccountBranch | (Branch & { kind: 'others'; accounts: number; after: number }) | (Branch & { kind: 'created' })

export interface FlowSide {
  direction: Direction
  branches: FlowBranch[]
  total: string
  /** The accounts that are expanded, in the order in which the flow reaches them. */
  opened: string[]
}

export function everyBranch(branches: FlowBranch[]): FlowBranch[] {
  return branches.flatMap((branch) => [branch, ...everyBranch(branch.children)])
}

async function branchesOf(
  view: ExplorerView,
  parent: string,
  hop: number,
  direction: Direction,
  range: Range,
): Promise<{ branches: FlowBranch[]; partial: boolean }> {
  const keyOf = (name: string): string => `${direction}-${hash('sha1', `${parent} ${name}`, 'hex').slice(0, 8)}`
  const fromDepth = hop === 1 ? undefined : await startOfLatest(view, parent, range, LIMITS.flowTransactions)
  const partial = fromDepth !== undefined
  const limit = hop === 1 ? BRANCHES.first : BRANCHES.further
  const list = await view.counterparties(parent, { ...range, ...(partial && { fromDepth }), direction, limit })
  const moved = direction === 'in' ? 'received' : 'sent'
  const base = { parent, hop, fromDepth, children: [] }
  const branches: FlowBranch[] = list.items.map(({ address, [moved]: amount }) => ({
    ...base,
    key: keyOf(address),
    kind: 'account',
    address,
    amount,
    state: 'closed',
    partial: false,
  }))
  const rest = list.items.reduce((left, item) => left - BigInt(item[moved]), BigInt(list[moved]))
  const accounts = list.total - list.items.length
  if (accounts > 0)
    branches.push({ ...base, key: keyOf('others'), kind: 'others', accounts, after: limit, amount: String(rest) })
  if (direction === 'in' && !partial) {
    const created = BigInt((await view.statement(parent, range)).received) - BigInt(list.received)
    if (created > 0n) branches.push({ ...base, key: keyOf('created'), kind: 'created', amount: String(created) })
  }
  return { branches, partial }
}

/** Each account that is `wanted` is expanded once, where it is nearest to the centre. So a cycle ends. */
export async function readSide(
  view: ExplorerView,
  centre: string,
  direction: Direction,
  range: Range,
  wanted: string[],
): Promise<FlowSide> {
  const { branches } = await branchesOf(view, centre, 1, direction, range)
  const opened: string[] = []
  const queue = [...branches]
  for (const branch of queue) {
    if (branch.kind !== 'account' || branch.address === centre || opened.includes(branch.address)) continue
    if (!wanted.includes(branch.address) || opened.length >= LIMITS.flowExpansions) continue
    opened.push(branch.address)
    const { branches: children, partial } = await branchesOf(view, branch.address, branch.hop + 1, direction, range)
    Object.assign(branch, { state: 'open', children, partial })
    queue.push(...children)
  }
  for (const branch of queue) {
    if (branch.kind !== 'account' || branch.state === 'open') continue
    if (branch.address === centre || opened.includes(branch.address)) branch.state = 'repeated'
    else if (opened.length >= LIMITS.flowExpansions) branch.state = 'full'
  }
  return { direction, branches, opened, total: String(branches.reduce((sum, { amount }) => sum + BigInt(amount), 0n)) }
}
