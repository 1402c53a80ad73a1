import type { ReactNode } from 'react'
import { LIMITS } from '../../../node/protocol/limits'
import { countOf } from '../../../node/support/text'
import { Chart } from './chart'
import { Paged } from '../lists/pager'
import { Card } from '../site/parts'
import { sitePath } from '../site/base-path'
import { shortDate } from '../values/date-words'
import type { FilterParams } from '../filters/filter-reader'
import { coins, count, rounded } from '../values/format'
import { withParams } from '../site/links'
import type { Day } from './read-days'

type Figure = Exclude<keyof Day, 'date'>

export function sumOf(days: Day[], figure: Figure): string {
  return String(days.reduce((sum, day) => sum + BigInt(day[figure]), 0n))
}

export function DailyCharts({ days }: { days: Day[] }): ReactNode {
  const isOneYear = days[0]!.date.slice(0, 4) === days.at(-1)!.date.slice(0, 4)
  const axis = (index: number): string => shortDate(days[index]!.date).slice(0, isOneYear ? -5 : undefined)
  const period = countOf(days.length, 'day')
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
        place: `on ${shortDate(day.date)}`,
      }))}
      axis={axis}
      summary={summary ?? [words(sumOf(days, figure)), `in ${period}`]}
      whole
    />
  )
  const accounts = (value: number | string): string => countOf(value, 'account')
  // One account is active on many days, so a sum would count it many times.
  const meanActive = rounded(Number(sumOf(days, 'activeAccounts')) / days.length)
  return (
    <div className="charts large">
      {chart('Transfers per day', 'transfers', (value) => countOf(value, 'transfer'))}
      {chart('Volume per day', 'volume', coins)}
      {chart('Active accounts per day', 'activeAccounts', accounts, [accounts(meanActive), `mean of ${period}`])}
      {chart('New accounts per day', 'newAccounts', accounts)}
    </div>
  )
}

/** The charts' figures, newest first. Each day leads to its transactions. */
export function DayTable({ days, page, params }: { days: Day[]; page: number; params: FilterParams }): ReactNode {
  const offset = (page - 1) * LIMITS.defaultPageSize
  const items = days.toReversed().slice(offset, offset + LIMITS.defaultPageSize)
  const list = { items, offset, total: days.length, next: offset + items.length < days.length ? 'more' : null }
  return (
    <Card title="Day by day">
      <Paged list={list} path={sitePath('/charts')} params={params} empty="">
        <table className="folding">
          <thead>
            <tr>
              <th>Day (UTC)</th>
              <th className="number">Blocks</th>
              <th className="number">Transfers</th>
              <th className="number">Volume</th>
              <th className="number">Active accounts</th>
              <th className="number">New accounts</th>
            </tr>
          </thead>
          <tbody>
            {items.map(({ date, blocks, transfers, volume, activeAccounts, newAccounts }) => (
              <tr key={date}>
                <td className="c-lead">
                  <a href={withParams(sitePath('/txs'), { since: date, until: date, tz: 'UTC' })}>{date}</a>
                </td>
                <td className="c-wide number muted">{count(blocks)}</td>
                <td className="c-end number" data-unit={transfers === 1 ? 'transfer' : 'transfers'}>
                  {count(transfers)}
                </td>
                <td className="c-corner number" data-unit={volume === '1' ? 'coin' : 'coins'}>
                  {count(volume)}
                </td>
                <td className="c-under number" data-unit={`active, ${count(newAccounts)} new`}>
                  {count(activeAccounts)}
                </td>
                <td className="c-wide number">{count(newAccounts)}</td>
              </tr>
            ))}
          </tbody>
        </table>
      </Paged>
      <p className="card-foot muted">
        An account is active on a day when a transaction names it, even a reward, and new on the first such day.
      </p>
    </Card>
  )
}
