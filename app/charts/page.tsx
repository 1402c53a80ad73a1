import type { ReactNode } from 'react'
import type { StatusAnswer } from '../../indexer/answers'
import type { ExplorerView } from '../../indexer/explorer/view'
import { capabilitiesOf } from '../../node/consensus/capabilities'
import { LIMITS } from '../../node/protocol/limits'
import { countOf } from '../../node/support/text'
import { ChainCharts, chartedBlocks } from '../_ui/charts/chain-charts'
import { DailyCharts, DayTable, readDays, soFar, sumOf } from '../_ui/charts/daily'
import { SupplySpread } from '../_ui/charts/supply-spread'
import { Card, Empty, Headline } from '../_ui/elements/basics'
import { FilterForm } from '../_ui/filters/filter-form'
import { FilterReader } from '../_ui/filters/filter-reader'
import type { ListPageProps, Query } from '../_ui/filters/query'
import { rangeWords } from '../_ui/filters/range-words'
import { BAD_FILTER, ifValid, refuseFilters } from '../_ui/filters/valid-filter'
import { PrintButton } from '../_ui/print/print-button'
import { coveredBy, PrintedHeading } from '../_ui/print/printed-heading'
import { answerPage } from '../_ui/site/answer-page'
import { sitePath } from '../_ui/site/base-path'
import { Frame } from '../_ui/site/frame'
import { count } from '../_ui/values/format'
import { money } from '../_ui/values/money'

async function byDay(view: ExplorerView, status: StatusAnswer, query: Query): Promise<ReactNode> {
  // Days are counted in UTC as blocks arrive, so no other zone can be offered.
  const reader = new FilterReader({ ...query, tz: undefined }, status.network, 'UTC')
  const range = reader.range()
  const state = reader.state()
  const { days, isCut } = (await ifValid(state, () => readDays(view, range))) ?? { days: null }
  // A day counts whole even if the range takes only a part of it, so the headline then names the days.
  const isWholeDays =
    range.fromDepth === undefined &&
    range.toDepth === undefined &&
    [range.since, range.until].every((time) => time === undefined || /^\d{4}(-\d\d){1,2}$/.test(String(time)))
  const covered = days?.length && (isCut || !isWholeDays) ? { since: days[0]!.date, until: days.at(-1)!.date } : range
  const period =
    days && (rangeWords(covered) ? rangeWords(covered) + (days.length ? soFar(days.at(-1)!) : '') : ' so far')
  const headline = days
    ? `${countOf(sumOf(days, 'transfers'), 'transfer')} moved ${money(sumOf(days, 'volume'))}${period}.`
    : BAD_FILTER
  const blocks = await coveredBy(view, {
    fromDepth: days?.[0]?.fromDepth ?? null,
    toDepth: days?.at(-1)?.toDepth ?? null,
  })
  return (
    <>
      <Headline
        detail={
          isCut && `A chart holds at most ${count(LIMITS.chartDays)} days. Choose an earlier range for those before.`
        }
      >
        {headline}
      </Headline>
      <div className="report">
        <PrintedHeading
          title="Daily figures"
          summary={headline}
          range={covered}
          covered={blocks}
          status={status}
          zone="UTC"
        />
        <Card
          title="Daily figures"
          aside={
            <div className="list-tools">
              <PrintButton />
            </div>
          }
        >
          <FilterForm path={sitePath('/charts')} state={state} action="Show" isUtcOnly />
          {days && (days.length > 0 ? <DailyCharts days={days} /> : <Empty>No block was made in this range.</Empty>)}
        </Card>
        <SupplySpread spread={await view.supply()} />
        {days && days.length > 0 && <DayTable days={days} />}
      </div>
    </>
  )
}

async function byDepth(view: ExplorerView, status: StatusAnswer, query: Query): Promise<ReactNode> {
  refuseFilters(query, 'Blocks under classic rules have no time, and “blocks” sets the charts’ range.')
  const charted = query.blocks ? chartedBlocks(query) : undefined
  const stats = await view.stats(charted)
  const total = (figure: 'transfers' | 'blocks'): number => stats.points.reduce((sum, span) => sum + span[figure], 0)
  return (
    <>
      <Headline detail="Blocks under classic rules have no time, so there are no daily figures. These charts go by block.">
        {charted === undefined
          ? 'The chain holds'
          : `The last ${countOf(total('blocks'), 'block holds', 'blocks hold')}`}{' '}
        {countOf(total('transfers'), 'transfer')}.
      </Headline>
      <ChainCharts stats={stats} charted={charted} status={status} zone="UTC" path={sitePath('/charts')} />
      <SupplySpread spread={await view.supply()} />
    </>
  )
}

export default async function ChartsPage({ searchParams }: ListPageProps): Promise<ReactNode> {
  const query = await searchParams
  return answerPage(async (view, status) => (
    <Frame status={status} title="Charts" follow={{ blocks: true }}>
      {await (capabilitiesOf(status.network).hasTimestamps ? byDay : byDepth)(view, status, query)}
    </Frame>
  ))
}
