import { countTurns, scheduleOf } from '../../node/consensus/schedule'
import type { Address } from '../../node/protocol/types'
import type { List, ProducerAnswer } from '../answers'
import { accountText } from '../database/codec'
import { integerList, pick, selectFrom, subquery, table } from '../database/sql'
import { withNumbers } from '../database/tables'
import type { Paging } from '../questions'
import { accountState } from './accounts'
import { blockAt } from './blocks'
import { densePage, type Span } from './paging'
import type { Snapshot } from './snapshot'

const [p, b, last] = [table('Producer', 'p'), table('Block', 'b'), table('Block', 'l')]

// Each producer has a block, so `<=` finds its last. With `=`, PostgreSQL may walk back from the tip until it meets one.
const LAST_BLOCK_ID = subquery(
  last.id,
  `FROM ${last} WHERE ${last.producerId} <= ${p.accountId} ORDER BY ${last.producerId} DESC, ${last.id} DESC LIMIT 1`,
)
const selectLastBlocks = selectFrom(
  'lastBlocks',
  { ...pick(p, ['accountId', 'blocks']), lastDepth: b.depth, lastTimestamp: b.timestamp },
  `${p} LEFT JOIN ${b} ON ${b.id} = ${LAST_BLOCK_ID}`,
)

interface Candidate {
  accountId: number
  address: Address
}

/** Gives `missedSlots` as null. An authority may have produced nothing. */
export async function withLastBlocks({ session }: Snapshot, candidates: Candidate[]): Promise<ProducerAnswer[]> {
  const sql = selectLastBlocks(`WHERE ${p.accountId} ${session.dialect.amongIntegers}`)
  const rows = await session.rows(sql, integerList(candidates.map(({ accountId }) => accountId)))
  const byAccount = new Map(rows.map((row) => [row.accountId, row]))
  return candidates.map(({ accountId, address }) => {
    const { blocks = 0, lastDepth = null, lastTimestamp = null } = byAccount.get(accountId) ?? {}
    return { address, blocks, missedSlots: null, lastDepth, lastTimestamp }
  })
}

/** Counts an authority's slots from block 1 to the tip. Null without slots. */
async function slotCounter(snapshot: Snapshot): Promise<((authority: Address) => number) | null> {
  const schedule = scheduleOf(snapshot.network)
  if (!schedule) return null
  if (snapshot.totals.depth === 0) return () => 0
  const timeAt = async (depth: number): Promise<number> => (await blockAt(snapshot, depth))!.answer.timestamp!
  const [first, last] = [await timeAt(1), await timeAt(snapshot.totals.depth)]
  return (authority) => countTurns(schedule, authority, first, last)
}

async function authoritiesIn(snapshot: Snapshot, { low, high }: Span): Promise<ProducerAnswer[]> {
  const slotsOf = await slotCounter(snapshot)
  const authorities: Candidate[] = []
  for (const address of snapshot.network.authorities.slice(low, high + 1))
    authorities.push({ accountId: (await accountState(snapshot, address)).id, address })
  const answers = await withLastBlocks(snapshot, authorities)
  return answers.map((answer) => ({ ...answer, missedSlots: slotsOf && slotsOf(answer.address) - answer.blocks }))
}

async function minersIn(snapshot: Snapshot, { low, high }: Span): Promise<ProducerAnswer[]> {
  const miners = await snapshot.session.prisma.producer.findMany({
    where: { id: { gte: low, lte: high } },
    orderBy: { id: 'asc' },
    select: { accountId: true, account: { select: { address: true } } },
  })
  return withLastBlocks(
    snapshot,
    withNumbers(miners).map(({ accountId, account }) => ({ accountId, address: accountText(account.address) })),
  )
}

/** The authorities in their order or, where anyone may mine, the miners in the order of their first blocks. */
export function producersPage(snapshot: Snapshot, paging: Paging): Promise<List<ProducerAnswer>> {
  const { length } = snapshot.network.authorities
  const load = (span: Span): Promise<ProducerAnswer[]> => (length > 0 ? authoritiesIn : minersIn)(snapshot, span)
  return densePage(
    { kind: 'producer', low: 0, high: (length || snapshot.totals.producers) - 1, order: 'ascending', load },
    paging,
  )
}
