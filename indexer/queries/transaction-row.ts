// What every read of transactions selects, and the answer that it makes of that.
import { decodeWtf8 } from '../../node/protocol/ids'
import { COINBASE, isRecord, TRANSFER } from '../../node/protocol/types'
import { TransactionAnswer } from '../answers'
import { accountText } from '../database/codec'
import { expression, orNull, pick, subquery, table, type RowOf } from '../database/sql'
import { FLAG } from '../database/tables'
import { answerMaker, columnsInAnswer } from './answer-from-row'
import { firmnessOf } from './snapshot'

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

/** `replacedIn` is left empty, for `withReplacedIn` to fill. */
export const toTransaction = answerMaker<TransactionAnswer, TransactionRow>(TransactionAnswer, (snapshot, row) => {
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
