import type { ReactNode } from 'react'
import type { BalancePointAnswer, BlockAnswer } from '../../../indexer/answers'
import { Chart } from '../charts/chart'
import { blockAxis } from '../charts/block-axis'
import { count } from '../values/format'
import { figure, money } from '../values/money'

interface BalanceChartProps {
  history: BalancePointAnswer[]
  tip: BlockAnswer
  /** The time of block 1. */
  start: number | null
  zone: string
  summary?: [reading: string, place: string]
}

export function BalanceChart({ history, tip, start, zone, summary }: BalanceChartProps): ReactNode {
  const last = history.at(-1)!
  // The last balance stands until the tip, so the line runs on to there.
  const balances =
    last.depth < tip.depth ? [...history, { ...last, depth: tip.depth, timestamp: tip.timestamp }] : history
  const axis = blockAxis(balances, zone, start)
  const points = balances.map((point) => ({
    at: axis.at(point),
    value: point.balance,
    reading: money(point.balance),
    place: `after block ${count(point.depth)}${axis.when(point)}`,
  }))
  return (
    <Chart title="Balance" shape="steps" points={points} axis={axis.label} summary={summary} fromLowest whole isMoney />
  )
}

/** The extremes in figures, since a peak of one block is only a hair wide. */
export function BalanceExtremes({ history }: { history: BalancePointAnswer[] }): ReactNode {
  const balances = history.map(({ balance }) => balance)
  return (
    <p className="caption">
      Lowest {figure(Math.min(...balances))} · highest {figure(Math.max(...balances))}
    </p>
  )
}
