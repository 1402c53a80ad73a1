import type { FinalityAtTip } from '../../node/stream/events'
import type { Session } from './database'
import { BEFORE_GENESIS } from './days'
import { pick, selectFrom, table } from './sql'
import { withNumbers, type Row } from './tables'

/** The id of the state's one row. A migration hides the row while it fills columns, so that no reader finds an index. */
export const STATE_ID = { readable: 1, hidden: 0 } as const

export type IndexState = Omit<Row<'IndexState'>, 'id'>

const TOTALS = [
  'network',
  'version',
  'tipHash',
  'depth',
  'transactions',
  'accounts',
  'supply',
  'producers',
  'forks',
  'orphanDepth',
  'finalDepth',
  'finalHash',
  'votes',
  'changedBy',
  'searched',
] as const

/** The part of the state that readers need. */
export type Totals = Pick<IndexState, (typeof TOTALS)[number]>

const s = table('IndexState', 's')
const SELECT_TOTALS = selectFrom('totals', pick(s, TOTALS), s)(`WHERE ${s.id} = ${STATE_ID.readable} LIMIT 1`)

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
    ...finalityColumns(null),
    changedBy: null,
    ...BEFORE_GENESIS,
    balanceBands: '[]',
    searched: 0,
  }
}

/** How the state holds the final block and the standing votes. */
export function finalityColumns(
  finality: FinalityAtTip | null,
): Pick<IndexState, 'finalDepth' | 'finalHash' | 'votes'> {
  const votes = finality?.votes.filter(({ vote }) => vote !== '').map(({ address, vote }) => [address, vote]) ?? []
  return {
    finalDepth: finality?.final.depth ?? null,
    finalHash: finality?.final.hash ?? null,
    votes: votes.length > 0 ? JSON.stringify(Object.fromEntries(votes)) : null,
  }
}

export async function loadState({ prisma }: Session): Promise<IndexState | null> {
  return withNumbers(await prisma.indexState.findFirst({ where: { id: STATE_ID.readable }, omit: { id: true } }))
}

/** It follows the clock, so that no state after a restore or a rebuild has the version of one from before. */
export function raiseVersion(state: IndexState): void {
  state.version = Math.max(state.version + 1, Date.now())
}

/** Tells one committed state from every other. An index without a commit has none. */
export function identityOf(state: IndexState | null): string | null {
  if (!state || state.depth < 0) return null
  return [state.storeId, state.version, state.tipHash, state.journalCursor, state.searched].join(' ')
}

export async function saveState({ prisma }: Session, state: IndexState): Promise<void> {
  const id = STATE_ID.readable
  await prisma.indexState.upsert({ where: { id }, create: { id, ...state }, update: state, select: { id: true } })
}

/** What every read starts with. Undefined before the first commit, and while a migration fills columns. */
export function loadTotals(session: Session): Promise<Totals | undefined> {
  return session.row(SELECT_TOTALS)
}
