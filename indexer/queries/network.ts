// Producers, past forks and the series for charts.
import { countTurns, scheduleOf } from '../../node/consensus/schedule'
import type { Address } from '../../node/protocol/types'
import type { ForkAnswer, List, ProducerAnswer, StatsAnswer } from '../answers'
import { accountText } from '../database/codec'
import { integerList } from '../database/tables'
import type { Paging } from '../questions'
import { accountState } from './accounts'
import { blockAt } from './blocks'
import { densePage, spread, type Span } from './paging'
import type { Snapshot } from './snapshot'

const CHART_SPANS = 60
const RECENT_BLOCKS = 100

type ProducerRow = Omit<ProducerAnswer, 'address' | 'missedSlots'> & { address: Uint8Array }

// Each of them has a block, so `<=` finds its last. With `=`, PostgreSQL may walk back from the tip until it meets one.
const PRODUCERS = `
  SELECT a.address, p.blocks, b.depth AS "lastDepth", b.timestamp AS "lastTimestamp"
  FROM producers p LEFT JOIN accounts a ON a.id = p.account_id
  LEFT JOIN blocks b ON b.id = (SELECT m.id FROM blocks m WHERE m.producer_id <= p.account_id
                                ORDER BY m.producer_id DESC, m.id DESC LIMIT 1)`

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
  const answers: ProducerAnswer[] = []
  for (let index = low; index <= high; index++) {
    const address: Address = snapshot.network.authorities[index]!
    const { id } = await accountState(snapshot, address)
    const [row] = await snapshot.session.rows<ProducerRow>(`${PRODUCERS} WHERE p.account_id = ?`, id)
    const { blocks = 0, lastDepth = null, lastTimestamp = null } = row ?? {}
    answers.push({ address, blocks, missedSlots: slotsOf && slotsOf(address) - blocks, lastDepth, lastTimestamp })
  }
  return answers
}

async function minersIn({ session }: Snapshot, { low, high }: Span): Promise<ProducerAnswer[]> {
  const rows = await session.rows<ProducerRow>(`${PRODUCERS} WHERE p.id BETWEEN ? AND ? ORDER BY p.id`, low, high)
  return rows.map((row) => ({ ...row, address: accountText(row.address), missedSlots: null }))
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

export function forksPage({ session, totals }: Snapshot, paging: Paging): Promise<List<ForkAnswer>> {
  const load = async ({ low, high }: Span): Promise<ForkAnswer[]> =>
    (await session.prisma.fork.findMany({ where: { id: { gte: low, lte: high } }, orderBy: { id: 'asc' } })).map(
      (fork) => ({
        forkDepth: Number(fork.forkDepth),
        forkHash: fork.forkHash,
        oldTip: { depth: Number(fork.oldDepth), hash: fork.oldHash },
        newTip: { depth: Number(fork.newDepth), hash: fork.newHash },
        at: Number(fork.at),
      }),
    )
  return densePage({ kind: 'fork', low: 0, high: totals.forks - 1, order: 'descending', load }, paging)
}

interface Mark {
  depth: number
  timestamp: number | null
  transactions: number
  supply: string
  accounts: number
}

/** Each block stores the chain's totals, so a series reads only its own points however long the chain is. */
export async function stats({ session, totals, network }: Snapshot, blocks: number = Infinity): Promise<StatsAnswer> {
  const edges = spread({ low: Math.max(0, totals.depth - blocks), high: totals.depth }, CHART_SPANS + 1)
  const recent = Math.max(0, totals.depth - RECENT_BLOCKS)
  const rows = await session.rows<Mark>(
    `SELECT depth, timestamp, first_transaction + transaction_count AS transactions, supply, accounts
     FROM blocks WHERE id ${session.dialect.amongIntegers}`,
    integerList([...edges, recent, 1]),
  )
  const marks = new Map(rows.map((mark) => [mark.depth, mark]))

  // A genesis may be dated long before its network starts, so time is measured from block 1.
  const meanTime = (from: number, to: number): number | null => {
    const [first, last] = [marks.get(Math.max(1, from)), marks.get(to)!]
    if (!first || first.timestamp === null || last.depth <= first.depth) return null
    return (last.timestamp! - first.timestamp) / (last.depth - first.depth)
  }
  const points = edges.slice(1).map((depth, at) => {
    const [before, { timestamp, transactions, supply, accounts }] = [marks.get(edges[at]!)!, marks.get(depth)!]
    const blocks = depth - before.depth
    const transfers = transactions - before.transactions - blocks
    return { depth, timestamp, blocks, transfers, blockTime: meanTime(before.depth, depth), supply, accounts }
  })
  const blockTime = meanTime(recent, totals.depth)
  const hashRate = network.difficulty !== null && blockTime ? (2 ** network.difficulty * 1000) / blockTime : null
  return { points, blockTime, hashRate }
}
