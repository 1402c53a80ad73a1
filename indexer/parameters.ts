// The parameters of the endpoints. answers.ts and report-answers.ts have what comes back.

export interface Paging {
  limit?: number
  cursor?: string
  /** From 1. Not together with a cursor. */
  page?: number
}

/** An ISO 8601 month, date, or date and time, or milliseconds since 1970. */
export type Time = string | number

/** A run of canonical blocks. Every bound that is given applies. */
export interface Range {
  /** Includes its instant. A bare date means the start of that day. */
  since?: Time
  /** Before this instant. A bare date means the end of that day. */
  until?: Time
  /** The IANA zone of a time without an offset. UTC by default. */
  tz?: string
  fromDepth?: number
  toDepth?: number
}

/** A past state of the chain: after the block at `depth`, or before the instant `at`. With neither, it is now. */
export interface Moment {
  depth?: number
  /** A bare date means the end of that day. */
  at?: Time
  tz?: string
}

export type Order = 'asc' | 'desc'
export type Direction = 'in' | 'out'

export const TRANSACTION_KINDS = ['payment', 'reward', 'record', 'transfer', 'issue'] as const
export type TransactionKind = (typeof TRANSACTION_KINDS)[number]

export interface BlockFilter extends Range {
  producer?: string
  order?: Order
}

/** What the chain's transactions and an account's history can both be filtered by. */
export interface CommonFilter extends Range {
  minAmount?: number
  maxAmount?: number
  /** A transfer is a payment or a record. */
  kind?: TransactionKind
  /** True keeps only what is final. It needs a network with finality. */
  final?: boolean
  /** The whole payload, exactly. */
  payload?: string
  order?: Order
}

export interface TransactionFilter extends CommonFilter {
  from?: string
  to?: string
  /** False leaves out the coinbases of a network whose reward is 0. */
  emptyRewards?: boolean
}

export interface HistoryFilter extends CommonFilter {
  /** A transfer to oneself is both. */
  direction?: Direction
  counterparty?: string
  /** False leaves out the rewards and incoming transfers of 0. */
  empty?: boolean
}

export interface AccountsFilter extends Range, Pick<HistoryFilter, 'empty' | 'order'> {
  address: string[]
}

export interface CounterpartyFilter extends Range {
  /** Only those who paid the account (`in`) or were paid by it (`out`), ranked by that amount. */
  direction?: Direction
  /** Counts only the account's last so many transactions in the range, which bounds the work. */
  recent?: number
}

export interface DayFilter extends Range {
  order?: Order
}

export interface CsvOptions {
  /** False leaves out the `'` before a cell that a spreadsheet would run as a formula. */
  escape?: boolean
}

/** Picks one occurrence of a repeated classic hash. */
export interface Place {
  depth?: number
  position?: number
}
