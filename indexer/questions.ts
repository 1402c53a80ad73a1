// What a caller can give with a question. answers.ts has what comes back.

export interface Paging {
  limit?: number
  cursor?: string
  /** From 1. Not together with a cursor. */
  page?: number
}

export interface HistoryFilter {
  /** A transfer to oneself is both. */
  direction?: 'in' | 'out'
  fromDepth?: number
  toDepth?: number
}

/** Picks one occurrence of a repeated classic hash. */
export interface Place {
  depth?: number
  position?: number
}
