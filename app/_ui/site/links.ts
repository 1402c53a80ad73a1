import type { TransactionAnswer } from '../../../indexer/answers'
import type { MatchAnswer } from '../../../indexer/search-answers'
import { accountUrlId, urlId } from '../../../node/protocol/ids'
import { sitePath } from './base-path'

/** The site's sections: where each starts, and which pages belong to it. */
export const SECTIONS = {
  Blocks: { path: sitePath('/blocks'), pages: /^\/block/ },
  Transactions: { path: sitePath('/txs'), pages: /^\/(tx|pending)/ },
  Addresses: { path: sitePath('/addresses'), pages: /^\/(address|accounts)/ },
  Charts: { path: sitePath('/charts'), pages: /^\/charts/ },
  Network: { path: sitePath('/network'), pages: /^\/network/ },
  Wallet: { path: sitePath('/wallet'), pages: /^\/(wallet|pay)/ },
  API: { path: sitePath('/docs'), pages: /^\/docs/ },
}

/** A list stands for a repeated parameter. */
export type Params = Record<string, string | number | string[] | null | undefined>

export function withParams(path: string, params: Params): string {
  const pairs = Object.entries(params).flatMap(([name, values]) =>
    [values].flat().map((value) => [name, String(value ?? '')]),
  )
  const query = new URLSearchParams(pairs.filter(([, value]) => value !== '')).toString()
  return query ? `${path}?${query}` : path
}

export function blockPath(hashOrDepth: string | number): string {
  return sitePath(`/block/${urlId(String(hashOrDepth))}`)
}

export function accountPath(account: string): string {
  return sitePath(`/address/${accountUrlId(account)}`)
}

export function transactionPath(hash: string): string {
  return sitePath(`/tx/${urlId(hash)}`)
}

type Occurrence = Pick<TransactionAnswer, 'hash' | 'occurrences' | 'status' | 'depth' | 'position'>

/** The query that selects this occurrence of a hash that is on the chain more than once. */
export function placeOf({ occurrences, status, depth, position }: Occurrence): { depth?: number; position?: number } {
  return occurrences > 1 && status === 'confirmed' ? { depth: depth!, position: position! } : {}
}

export function occurrencePath(transaction: Occurrence): string {
  return withParams(transactionPath(transaction.hash), placeOf(transaction))
}

export function matchPath({ kind, id, by, day, transaction }: MatchAnswer): string {
  if (day) return withParams(sitePath('/txs'), { since: day.date, until: day.date, tz: day.tz })
  if (transaction && transaction.occurrences > 1 && by === 'payload') return occurrencePath(transaction)
  return { block: blockPath, transaction: transactionPath, address: accountPath }[kind](id)
}
