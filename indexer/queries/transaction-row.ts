// What every read of transactions selects, and the answer that it makes of that.
import { toBase64 } from '../../node/protocol/bytes'
import { decodeWtf8 } from '../../node/protocol/ids'
import { LIMITS } from '../../node/protocol/limits'
import { COINBASE, isRecord, TRANSFER, type Hash } from '../../node/protocol/types'
import { TransactionAnswer } from '../answers'
import { accountText, hashKey } from '../database/codec'
import { handwritten } from '../database/handwritten'
import { expression, integerList, orNull, pick, subquery, table, type RowOf } from '../database/sql'
import { FLAG } from '../database/tables'
import { hideNote } from '../site'
import { answerMaker, columnsInAnswer } from './answer-from-row'
import { firmnessOf, type Snapshot } from './snapshot'

const [t, b, same] = [table('Transaction', 't'), table('Block', 'b'), table('Transaction', 'o')]
const [sender, recipient] = [table('Account', 's'), table('Account', 'r')]

/** Only strict transfers name the network, and their nonces allow no second one. That saves a lookup for each row. */
const CANNOT_REPEAT = `${t.occurrence} = 1 AND (${t.flags} & ${FLAG.namesNetwork}) <> 0`
const LAST_OCCURRENCE = subquery(
  same.occurrence,
  `FROM ${same} WHERE ${same.hashKey} = ${t.hashKey} AND ${same.hash} = ${t.hash} ORDER BY ${same.occurrence} DESC LIMIT 1`,
)

/** These go with a FROM that has `transactions t`, followed by `TRANSACTION_JOINS`. */
export const TRANSACTION_COLUMNS = {
  ...columnsInAnswer(t, TransactionAnswer),
  ...pick(t, ['id', 'flags']),
  ...pick(b, ['depth', 'timestamp']),
  sender: orNull(sender.address),
  recipient: recipient.address,
  blockHash: b.hash,
  position: expression<number>(`${t.id} - ${b.firstTransaction}`),
  occurrences: expression<number>(`CASE WHEN ${CANNOT_REPEAT} THEN 1 ELSE ${LAST_OCCURRENCE} END`),
}
export const TRANSACTION_JOINS = `
  LEFT JOIN ${b} ON ${b.id} = ${t.blockId}
  LEFT JOIN ${sender} ON ${sender.id} = ${t.senderId}
  LEFT JOIN ${recipient} ON ${recipient.id} = ${t.recipientId}`

export type TransactionRow = RowOf<typeof TRANSACTION_COLUMNS>

const toAnswer = answerMaker<TransactionAnswer, TransactionRow>(TransactionAnswer, (snapshot, row) => {
  const { totals, network } = snapshot
  const { final, endorsements } = firmnessOf(snapshot, row.depth, row.id >= 0)
  const from = row.sender && accountText(row.sender)
  const to = accountText(row.recipient)
  const canonical = row.id >= 0
  return {
    type: from === null ? COINBASE : TRANSFER,
    from,
    to,
    payload: decodeWtf8(row.payload),
    hidden: false,
    network: row.flags & FLAG.namesNetwork ? network.genesis : null,
    status: canonical ? 'confirmed' : 'orphaned',
    confirmations: canonical ? totals.depth - row.depth + 1 : 0,
    final,
    endorsements,
    minting: (row.flags & FLAG.mints) !== 0,
    record: isRecord({ from, to, amount: row.amount }),
    seenAt: null,
    dropReason: null,
    waitingForNonce: null,
    replacedIn: [],
  }
})

/** `replacedIn` is left empty, for `withReplacedIn` to fill. */
export function toTransaction(snapshot: Snapshot, row: TransactionRow): TransactionAnswer {
  return hideNote(snapshot.site, toAnswer(snapshot, row))
}

type Holding = RowOf<{ hash: typeof t.hash; blockHash: typeof b.hash }>

/** For each of these transactions that an orphan holds, the hashes of those orphans: deepest first, then by bytes. */
async function orphansHolding({ session }: Snapshot, hashes: Hash[]): Promise<Map<Hash, Hash[]>> {
  const sql = handwritten<Holding>(
    'replacedIn',
    `SELECT DISTINCT hash, "blockHash", place FROM (
       SELECT ${t.hash} AS hash, ${b.hash} AS "blockHash",
              DENSE_RANK() OVER (PARTITION BY ${t.hash} ORDER BY ${b.depth} DESC, ${b.hash}) AS place
       FROM ${t} LEFT JOIN ${b} ON ${b.id} = ${t.blockId}
       WHERE ${t.hashKey} ${session.dialect.amongIntegers} AND ${t.occurrence} = 0
     ) AS ranked WHERE place <= ? ORDER BY place`,
  )
  const keys = integerList([...new Set(hashes)].map(hashKey))
  const rows = await session.rows(sql, keys, LIMITS.replacedInBlocks)
  const orphans = new Map<Hash, Hash[]>()
  for (const row of rows) {
    const hash = toBase64(row.hash)
    orphans.set(hash, [...(orphans.get(hash) ?? []), toBase64(row.blockHash)])
  }
  return orphans
}

/** Adds `replacedIn` to each transaction, in place. That takes one query, or none if there has never been an orphan. */
export async function withReplacedIn<Item extends { hash: Hash }>(
  snapshot: Snapshot,
  transactions: Item[],
): Promise<(Item & { replacedIn: Hash[] })[]> {
  const hashes = snapshot.totals.orphanDepth < 0 ? [] : transactions.map(({ hash }) => hash)
  const orphans = hashes.length > 0 ? await orphansHolding(snapshot, hashes) : null
  return transactions.map((each) => Object.assign(each, { replacedIn: orphans?.get(each.hash) ?? [] }))
}
