import type { Address } from '../../node/protocol/types'
import type { ProducerAnswer } from '../answers'
import { accountBytes, accountKey, accountText } from '../database/codec'
import type { Session } from '../database/database'
import { integerList, orNull, selectFrom, subquery, table } from '../database/sql'

export type LastBlock = Omit<ProducerAnswer, 'missedSlots'>

const [a, p, b, last] = [table('Account', 'a'), table('Producer', 'p'), table('Block', 'b'), table('Block', 'l')]

// Each producer has a block, so `<=` finds its last. With `=`, PostgreSQL may walk back from the tip until it meets one.
const LAST_BLOCK_ID = subquery(
  last.id,
  `FROM ${last} WHERE ${last.producerId} <= ${p.accountId} ORDER BY ${last.producerId} DESC, ${last.id} DESC LIMIT 1`,
)
const select = selectFrom(
  'lastBlocks',
  { address: a.address, blocks: orNull(p.blocks), lastDepth: orNull(b.depth), lastTimestamp: b.timestamp },
  `${a} LEFT JOIN ${p} ON ${p.accountId} = ${a.id} LEFT JOIN ${b} ON ${b.id} = ${LAST_BLOCK_ID}`,
)

/** Each address's count of canonical blocks, and the last of them. It may have none. */
export async function lastBlocksOf(session: Session, addresses: Address[]): Promise<LastBlock[]> {
  if (addresses.length === 0) return []
  const sql = select(`WHERE ${a.addressKey} ${session.dialect.amongIntegers}`)
  const rows = await session.rows(sql, integerList(addresses.map((address) => accountKey(accountBytes(address)))))
  const byAddress = new Map(rows.map((row) => [accountText(row.address), row]))
  return addresses.map((address) => {
    const { blocks, lastDepth = null, lastTimestamp = null } = byAddress.get(address) ?? {}
    return { address, blocks: blocks ?? 0, lastDepth, lastTimestamp }
  })
}
