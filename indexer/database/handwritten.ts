// The list of all hand-written SQL on the index's tables. Everything else uses Prisma's typed client.
// A Session runs only what `handwritten` returns, so a statement that is not listed here does not compile.

interface Justification {
  why: string
  /**
   * The typed client's CPU time for the same work ÷ this statement's, on SQLite: the lower of two runs of
   * tests/indexer/measure-handwritten.ts. Null where the typed client cannot do the work at all.
   */
  ratio: number | null
}

export const HANDWRITTEN = {
  // Reads for visitors
  totals: { why: 'Every read starts with it', ratio: 14 },
  blocks: { why: 'Lookups by hash and depth, and the event feed after each block', ratio: 12 },
  blockStart: { why: 'Each end of a range of depths, on every page of a filtered list or a CSV', ratio: 66 },
  transactions: { why: 'Every list of transactions, each with its block, parties and count of occurrences', ratio: 9 },
  transactionDetail: { why: 'Lookups by hash, with the balances before and after', ratio: 36 },
  history: { why: "An account's list of transactions, and the CSV export of all of it", ratio: 5 },
  proofEntries: { why: "The same list for a statement's proof, with the nonce after each row", ratio: 5 },
  replacedIn: { why: 'It follows every read of transactions once the chain has had a fork', ratio: 3 },
  accountByAddress: { why: 'Lookups by address', ratio: 20 },
  entry: { why: "An account's state at each end of a range, on every page of its history", ratio: 27 },
  accountsByKey: { why: 'Lookups of a thousand addresses at once', ratio: 3 },
  richAccounts: { why: 'The rich list, whose cursor compares three columns at once', ratio: null },
  balancePoints: { why: "For the typed client's IN, PostgreSQL reads all of a busy account's entries", ratio: 6 },
  bisectEntries: { why: 'A binary search, which takes one typed call for each step', ratio: 55 },
  bisectBlocks: { why: 'A binary search for a time or a day, which takes one typed call for each step', ratio: 42 },
  pastAccounts: { why: 'A binary search in the history of each of many accounts', ratio: 26 },
  closingBalances: {
    why: "A chart's extremes, for which the writer reads back every entry of a busy account",
    ratio: 12,
  },
  counterparties: { why: 'It groups by an expression over a joined table', ratio: null },
  producedBlocks: { why: "For the typed client's condition, PostgreSQL may read every block", ratio: 2 },
  lastBlocks: { why: "Each producer's last block, which takes one typed call for each", ratio: 8 },
  pastBalances: { why: "It ranks accounts by a subquery's result", ratio: null },
  addressPrefix: { why: "It tells addresses from classic accounts by a column's length", ratio: null },
  existingIds: { why: 'It joins on the thousands of ids that a pasted text may hold', ratio: null },
  blocksByRoot: { why: 'It joins on the same ids, through an index of only some rows', ratio: null },
  payloadSearch: { why: 'Prisma has no model for a text index', ratio: null },
  searchedPayloads: { why: 'It reads only the start of a column, and joins the rows into one', ratio: null },

  // The writer and the audit
  insertRows: { why: 'Every row of an import', ratio: 21 },
  updateRows: { why: 'Each row gets other values, which takes one typed call for each', ratio: 39 },
  findRows: { why: 'The audit reads every row by its key', ratio: 5 },
  accountTotals: { why: 'Every account of an import that the cache does not hold', ratio: 1.7 },
  lastOccurrences: { why: 'Every transaction of an import under classic rules', ratio: 2 },
  appendBytes: { why: "It joins bytes to a column's value", ratio: null },
  copyEntries: { why: 'A rewind or a fill sets columns from a joined table', ratio: null },
  rewindBands: { why: 'It joins on the result of a subquery', ratio: null },
  rewindEntries: { why: 'It deletes the keys that a subquery gives', ratio: null },
  rewindExtremes: { why: 'It deletes the keys that a subquery gives', ratio: null },
  rewindProducers: { why: 'It sets a column from a subquery', ratio: null },

  // The tables themselves
  appliedMigrations: { why: "Idle replicas poll it, and should not load Prisma's query compiler for that", ratio: 12 },
  tablesWithoutKey: { why: "It reads PostgreSQL's catalogue", ratio: null },
  migrationScript: { why: 'It creates, locks and changes tables', ratio: null },
  previousEntries: { why: 'A fill joins on a key that it works out', ratio: null },
} satisfies Record<string, Justification>

export type HandwrittenName = keyof typeof HANDWRITTEN

declare const ROW: unique symbol

/** The text of a listed statement, which remembers the type of its rows. */
export type Sql<Row = unknown> = string & { readonly [ROW]: Row }

/** Each name is used in one place. */
export function handwritten<Row = unknown>(_name: HandwrittenName, text: string): Sql<Row> {
  return text as Sql<Row>
}
