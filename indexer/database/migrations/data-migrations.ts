// What a migration asks for beyond its SQL. See docs/architecture.md.
import { fillAccountTotals } from '../account-totals'
import type { Session } from '../database'
import { fillBands, fillSummaries } from './fill-summaries'

/** Gives new columns their values in the rows that the index already has. */
export interface Fill {
  kind: 'fill'
  /** Whose ids `fill` is given. Orphans are included, under their negative ids. */
  over: 'Block' | 'Transaction' | 'Account'
  /** How many ids one transaction takes. */
  batchSize: number
  /** Called once for each range of ids, in rising order. Both ends are included, and some ids may have no row. */
  fill(session: Session, ids: { low: number; high: number }): Promise<void>
}

/** For values that only the store has: the index is erased, and written again from the chain. */
export interface Rebuild {
  kind: 'rebuild'
}

/** By the name of the migration's folder. */
export type DataMigrations = Record<string, Fill | Rebuild>

export const DATA_MIGRATIONS: DataMigrations = {
  '0003_days_and_extremes': { kind: 'fill', over: 'Block', batchSize: 500, fill: fillSummaries },
  '0006_finer_bands': { kind: 'fill', over: 'Account', batchSize: 5000, fill: fillBands },
  '0007_account_totals': { kind: 'fill', over: 'Account', batchSize: 5000, fill: fillAccountTotals },
}
