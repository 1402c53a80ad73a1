import type { Hash } from '../../node/protocol/types'
import type { Session } from './database'

/** The one row of `index_state`. */
export interface IndexState {
  storeId: string
  /** The JSON of a NetworkAnswer */
  network: string
  /** Rises with each commit. */
  version: number
  tipHash: Hash
  depth: number
  transactions: number
  accounts: number
  supply: string
  producers: number
  forks: number
  journalCursor: number
  nextAccountId: number
  lowestBlockId: number
  lowestTransactionId: number
  orphanDepth: number
}

export type Totals = Pick<
  IndexState,
  | 'network'
  | 'version'
  | 'tipHash'
  | 'depth'
  | 'transactions'
  | 'accounts'
  | 'supply'
  | 'producers'
  | 'forks'
  | 'orphanDepth'
>

/** The state before genesis. */
export function emptyState(storeId: string, network: string): IndexState {
  return {
    storeId,
    network,
    version: 0,
    tipHash: '',
    depth: -1,
    transactions: 0,
    accounts: 0,
    supply: '0',
    producers: 0,
    forks: 0,
    journalCursor: 0,
    nextAccountId: 1,
    lowestBlockId: 0,
    lowestTransactionId: 0,
    orphanDepth: -1,
  }
}

export async function loadState({ prisma }: Session): Promise<IndexState | null> {
  const row = await prisma.indexState.findUnique({ where: { id: 1 }, omit: { id: true } })
  const fields = Object.entries(row ?? {}).map(([name, value]) => [
    name,
    typeof value === 'bigint' ? Number(value) : value,
  ])
  return row && (Object.fromEntries(fields) as IndexState)
}

export async function saveState({ prisma }: Session, state: IndexState): Promise<void> {
  await prisma.indexState.upsert({ where: { id: 1 }, create: { id: 1, ...state }, update: state, select: { id: true } })
}

/** What every read starts with. */
export async function loadTotals(session: Session): Promise<Totals | undefined> {
  const sql = `SELECT network, version, tip_hash AS "tipHash", depth, transactions, accounts, supply, producers, forks,
                      orphan_depth AS "orphanDepth"
               FROM index_state WHERE id = 1`
  return (await session.rows<Totals>(sql))[0]
}
