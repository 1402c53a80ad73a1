import type { ReactNode } from 'react'
import type { StatsAnswer, StatusAnswer } from '../../../indexer/answers'
import { countOf } from '../../../node/support/text'
import { money } from '../values/money'
import { Chart, type ChartPoint } from './chart'
import { Card, Choices } from '../elements/basics'
import { blockAxis } from './block-axis'
import { consensusWords } from '../values/consensus-words'
import { count, duration, rounded } from '../values/format'
import { textParam, wholeParam, type Query } from '../filters/query'

type Span = StatsAnswer['points'][number]

const RECENT = 60
const LONGER = 1200
/** The ticks of block time are whole days, hours, minutes or seconds. */
const TICK_UNITS_MS = [86_400_000, 3_600_000, 60_000, 1000]

/** How many of the newest blocks the charts cover. Undefined for the whole chain. */
export function chartedBlocks(query: Query): number | undefined {
  return textParam(query, 'blocks') === 'all' ? undefined : (wholeParam(query, 'blocks', 1) ?? RECENT)
}

function over({ depth, blocks }: Span): string {
  return blocks > 1 ? `in blocks ${count(depth - blocks + 1)}–${count(depth)}` : `in block ${count(depth)}`
}

function after({ depth }: Span): string {
  return `after block ${count(depth)}`
}

/** The mean of a value of each span, weighted by its blocks. */
function average(spans: Span[], value: (span: Span) => number, format: (mean: number) => string): [string, string] {
  const blocks = spans.reduce((sum, span) => sum + span.blocks, 0)
  return [
    format(spans.reduce((sum, span) => sum + value(span) * span.blocks, 0) / blocks),
    `mean of ${countOf(blocks, 'block')}`,
  ]
}

interface ChartsProps {
  stats: StatsAnswer
  charted: number | undefined
  status: StatusAnswer
  zone: string
  /** The page that holds the charts. */
  path: string
}

export function ChainCharts({ stats: { points }, charted, status, zone, path }: ChartsProps): ReactNode {
  const { depth } = status.index
  const axis = blockAxis(points, zone)
  const series = (place: (span: Span) => string, read: (span: Span) => [number, string] | null): ChartPoint[] =>
    points.flatMap((span) => {
      const found = read(span)
      return found
        ? [{ at: axis.at(span), value: found[0], reading: found[1], place: place(span) + axis.when(span) }]
        : []
    })
  const activity = series(over, ({ transfers, blocks }) => [transfers / blocks, rounded(transfers / blocks)])
  const slowest = Math.max(0, ...points.map((span) => span.blockTime ?? 0))
  const unitMs = TICK_UNITS_MS.find((ms) => slowest >= 2 * ms)
  const pace = series(over, ({ blockTime }) =>
    blockTime === null ? null : [blockTime / (unitMs ?? 1), duration(blockTime)],
  )
  const supply = series(after, (span) => [Number(span.supply), money(span.supply)])
  const accounts = series(after, (span) => [span.accounts, countOf(span.accounts, 'account')])
  const timed = points.filter((span) => span.blockTime !== null)
  const ranges = [
    { name: `${RECENT} blocks`, path: `${path}?blocks=${RECENT}`, current: charted === RECENT },
    ...(depth > LONGER ? [{ name: count(LONGER), path: `${path}?blocks=${LONGER}`, current: charted === LONGER }] : []),
    { name: 'All', path: `${path}?blocks=all`, current: charted === undefined },
  ]
  return (
    <Card title="Trends" aside={depth > RECENT && <Choices label="Range of the charts" choices={ranges} />}>
      <div className="charts">
        <Chart
          title={consensusWords(status.network).activity}
          shape="bars"
          points={activity}
          axis={axis.label}
          summary={average(points, (span) => span.transfers / span.blocks, rounded)}
        />
        {points.some((span) => span.timestamp !== null) ? (
          <Chart
            title="Block time"
            shape="line"
            points={pace}
            summary={average(timed, (span) => span.blockTime!, duration)}
            axis={axis.label}
            tick={(units) => (units ? duration(units * (unitMs ?? 1)) : '0')}
            whole
          />
        ) : (
          <Chart title="Accounts" shape="line" points={accounts} axis={axis.label} whole />
        )}
        <Chart title="Supply" shape="line" points={supply} axis={axis.label} whole fromLowest isMoney />
      </div>
    </Card>
  )
}
