import { scaleLinear } from 'd3-scale'
import { area, curveLinear, curveStepAfter, line } from 'd3-shape'
import type { ReactNode } from 'react'
import { pageCurrency } from '../values/money'
import { ChartReadout, type Mark, type Reading } from './chart-readout'

export interface ChartPoint {
  /** Its place on the axis: a time, a depth or a rank. */
  at: number
  value: number
  /** The exact value and its place, in words. `value` only sets the height. */
  reading: string
  place: string
  /** A bar that can still grow is drawn pale. */
  isPartial?: boolean
}

interface ChartProps {
  title: string
  points: ChartPoint[]
  shape: 'bars' | 'line' | 'steps'
  /** Labels a place on the axis. */
  axis: (at: number) => string
  tick?: (value: number) => string
  /** Counts have no ticks between whole numbers. */
  whole?: boolean
  /** The values are base units, and the ticks are in the unit. */
  isMoney?: boolean
  /** Lets the scale start above zero, if the values move little beside their size. */
  fromLowest?: boolean
  /** What is read out while no point is picked. The newest point, if left out. */
  summary?: [reading: string, place: string]
}

/** Any closer, and neighbouring ticks would read alike. */
const FINEST_ZOOM = 1e-4
const compact = new Intl.NumberFormat('en-US', { notation: 'compact', maximumSignificantDigits: 6 })
const round = (value: number): number => Math.round(value * 100) / 100

/** In percent of the chart's width. */
const WIDEST_BAR = 8
/** Where the axis has labels. A narrow chart leaves out those between the ends. */
const MARKS = [0, 0.25, 0.5, 0.75, 1]

/** Drawn on the server in percent of its box, so it fits any width with no script. */
export function Chart(props: ChartProps): ReactNode {
  const { title, points, shape, axis, whole, fromLowest, summary } = props
  const scale = props.isMoney ? 10 ** pageCurrency().decimals : 1
  const { tick = (value: number): string => compact.format(value / scale) } = props
  const [first, last] = [points[0], points.at(-1)]
  if (!first || !last || (points.length < 2 && shape !== 'bars'))
    return (
      <figure className="chart">
        <figcaption>{title}</figcaption>
        <p className="empty">Too few blocks to draw yet.</p>
      </figure>
    )

  const highest = Math.max(...points.map((point) => point.value))
  const lowest = Math.min(...points.map((point) => point.value))
  const zoomed = fromLowest && lowest > highest / 2 && highest - lowest > highest * FINEST_ZOOM
  const y = scaleLinear([zoomed ? lowest : 0, highest || 1], [100, 0]).nice(3)
  const x = scaleLinear([first.at, last.at], [0, 100])
  const slot = 100 / points.length
  const spots = points.map((point, index): [number, number] => [
    round(shape === 'bars' ? (index + 0.5) * slot : x(point.at)),
    round(y(point.value)),
  ])
  const curve = shape === 'steps' ? curveStepAfter : curveLinear
  const marks = MARKS.map((fraction): Mark => {
    if (shape !== 'bars') return [fraction * 100, axis(Math.round(x.invert(fraction * 100)))]
    const index = Math.round(fraction * (points.length - 1))
    return [spots[index]![0], axis(points[index]!.at)]
  })
  const ticks = y
    .ticks(3)
    .filter((value) => !whole || Number.isInteger(value))
    .map((value): Mark => [round(y(value)), tick(value)])

  const fill = area()
    .y0(100)
    .y1(([, top]) => top)
    .curve(curve)
  const bars = (isPartial: boolean): ReactNode => {
    const chosen = spots.filter((_, index) => Boolean(points[index]!.isPartial) === isPartial)
    const path = chosen.map(([left, top]) => `M${left} 100V${top}`).join('')
    const width = Math.min(WIDEST_BAR, slot * 0.68)
    return path && <path className={isPartial ? 'bars partial' : 'bars'} strokeWidth={width} d={path} />
  }
  const readings = points.map((point, i): Reading => [...spots[i]!, point.reading, point.place])
  return (
    <ChartReadout title={title} summary={summary} readings={readings} ticks={ticks} marks={marks}>
      <svg viewBox="0 0 100 100" preserveAspectRatio="none">
        {shape === 'bars' && bars(false)}
        {shape === 'bars' && bars(true)}
        {shape !== 'bars' && !zoomed && <path className="area" d={fill(spots)!} />}
        {shape !== 'bars' && <path className="line" d={line().curve(curve)(spots)!} />}
      </svg>
    </ChartReadout>
  )
}
