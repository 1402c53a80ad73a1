// The chain's figures for each day in UTC: read, charted and listed.
import type { ReactNode } from 'react'
import type { ExplorerView } from '../../../indexer/explorer/view'
import type { Range } from '../../../indexer/parameters'
import type { DayAnswer } from '../../../indexer/report-answers'
import { LIMITS } from '../../../node/protocol/limits'
import { countOf } from '../../../node/support/text'
import { DAY_MS } from '../../../node/support/time-units'
import { Card } from '../elements/basics'
import { Table, type Columns } from '../elements/table'
import { sitePath } from '../site/base-path'
import { withParams } from '../site/links'
import { shortDate } from '../values/date-words'
import { count, rounded } from '../values/format'
import { figure, money } from '../values/money'
import { Chart } from './chart'

const QUIET = { complete: true, blocks: 0, transfers: 0, volume: '0', activeAccounts: 0, newAccounts: 0 }

/** A day without blocks has no depths. */
type Day = Omit<DayAnswer, 'fromDepth' | 'toDepth'> & Partial<DayAnswer>

export const soFar = ({ complete }: Day): string => (complete ? '' : ' so far')

interface Days {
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

type Figure = Exclude<keyof typeof QUIET, 'complete'>

export function sumOf(days: Day[], figure: Figure): string {
  return String(days.reduce((sum, day) => sum + BigInt(day[figure]), 0n))
}

export function DailyCharts({ days }: { days: Day[] }): ReactNode {
  const isOneYear = days[0]!.date.slice(0, 4) === days.at(-1)!.date.slice(0, 4)
  const axis = (index: number): string =>
    shortDate(days[index]!.date).slice(0, isOneYear ? -5 : undefined) + soFar(days[index]!)
  const period = countOf(days.length, 'day') + soFar(days.at(-1)!)
  const chart = (
    title: string,
    figure: Figure,
    words: (value: number | string) => string,
    summary?: [string, string],
  ): ReactNode => (
    <Chart
      title={title}
      shape="bars"
      points={days.map((day, at) => ({
        at,
        value: Number(day[figure]),
        reading: words(day[figure]),
        place: `on ${shortDate(day.date)}${soFar(day)}`,
        isPartial: !day.complete,
      }))}
      axis={axis}
      summary={summary ?? [words(sumOf(days, figure)), `in ${period}`]}
      whole
      isMoney={words === money}
    />
  )
  const accounts = (value: number | string): string => countOf(value, 'account')
  // One account is active on many days, so a sum would count it many times.
  const meanActive = rounded(Number(sumOf(days, 'activeAccounts')) / days.length)
  return (
    <div className="charts large">
      {chart('Transfers per day', 'transfers', (value) => countOf(value, 'transfer'))}
      {chart('Volume per day', 'volume', money)}
      {chart('Active accounts per day', 'activeAccounts', accounts, [accounts(meanActive), `mean of ${period}`])}
      {chart('New accounts per day', 'newAccounts', accounts)}
    </div>
  )
}

/** A day that is not over is held at the block that its figures are of. */
function transfersPath({ date, complete, toDepth }: Day): string {
  const day = { since: date, until: date, tz: 'UTC' }
  return withParams(sitePath('/txs'), { ...day, kind: 'transfer', asOf: complete ? undefined : toDepth })
}

const DAY_COLUMNS: Columns<Day> = [
  {
    heading: 'Day (UTC)',
    className: 'c-lead',
    cell: (day) => (
      <>
        <a href={transfersPath(day)}>{day.date}</a>
        <span className="muted">{soFar(day)}</span>
      </>
    ),
  },
  { heading: 'Blocks', className: 'c-wide number muted', cell: ({ blocks }) => count(blocks) },
  {
    heading: 'Transfers',
    className: 'c-end number',
    unit: ({ transfers }) => (transfers === 1 ? 'transfer' : 'transfers'),
    cell: ({ transfers }) => count(transfers),
  },
  {
    heading: 'Volume',
    className: 'c-corner number',
    unit: ({ volume }) => money(volume).split(' ')[1]!,
    cell: ({ volume }) => figure(volume),
  },
  {
    heading: 'Active accounts',
    className: 'c-under number',
    unit: ({ newAccounts }) => `active, ${count(newAccounts)} new`,
    cell: ({ activeAccounts }) => count(activeAccounts),
  },
  { heading: 'New accounts', className: 'c-wide number', cell: ({ newAccounts }) => count(newAccounts) },
]

/** The charts' figures, newest first. Each day leads to its transfers. */
export function DayTable({ days }: { days: Day[] }): ReactNode {
  return (
    <Card title="Day by day">
      <Table className="folding" columns={DAY_COLUMNS} rows={days.toReversed()} keyOf={({ date }) => date} />
      <p className="card-foot muted">
        An account is active on a day when a transaction names it or it makes a block, and new on the first such day.
      </p>
    </Card>
  )
}
