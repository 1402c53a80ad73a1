import type { NetworkAnswer } from '../answers'
import type { Session } from '../database/database'
import type { Totals } from '../database/state'

/** One committed state of the index. Every query takes it. */
export interface Snapshot {
  session: Session
  totals: Totals
  network: NetworkAnswer
}
