import type { ExplorerView } from '../../../indexer/explorer/view'
import type { Range } from '../../../indexer/parameters'
import type { DayAnswer } from '../../../indexer/report-answers'
import { LIMITS } from '../../../node/protocol/limits'
import { DAY_MS } from '../../../node/support/time-units'

const QUIET = { blocks: 0, transfers: 0, volume: '0', activeAccounts: 0, newAccounts: 0 }

export type Day = Omit<DayAnswer, 'fromDepth' | 'toDepth'>

export interface Days {
  /** Oldest first, with those that have no block. */
  days: Day[]
  /** The range has earlier days than a chart holds. */
  isCut: boolean
}

export async function readDays(view: ExplorerView, range: Range): Promise<Days> {
  const found: DayAnswer[] = []
  let cursor: string | null | undefined
  while (cursor !== null && found.length <= LIMITS.chartDays) {
    const page = await view.days({ ...range, order: 'desc', limit: LIMITS.pageSize, cursor })
    found.push(...page.items)
    cursor = page.next
  }
  if (found.length === 0) return { days: [], isCut: false }

  const last = Date.parse(found[0]!.date)
  const kept = found.filter(({ date }) => last - Date.parse(date) < LIMITS.chartDays * DAY_MS)
  const first = Date.parse(kept.at(-1)!.date)
  const byDate = new Map(kept.map((day) => [day.date, day]))
  const days = Array.from({ length: (last - first) / DAY_MS + 1 }, (_, index) => {
    const date = new Date(first + index * DAY_MS).toISOString().slice(0, 10)
    return byDate.get(date) ?? { date, ...QUIET }
  })
  return { days, isCut: kept.length < found.length }
}
