import { scaleLinear } from 'd3-scale'
import { area, curveLinear, curveStepAfter, line } from 'd3-shape'
import type { ReactNode } from 'react'
import type { Drawing, Mark } from './chart-drawing'
import { ChartReadout, type Reading } from './chart-readout'

export interface ChartPoint {
  /** Its place on the axis: a time, a depth or a rank. */
  at: number
  value: number
  /** The exact value and its place, in words. `value` only sets the height. */
  reading: string
  place: string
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
export function Chart({
  title,
  points,
  shape,
  axis,
  tick = compact.format,
  whole,
  fromLowest,
  summary,
}: ChartProps): ReactNode {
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
  const ticks = y.ticks(3).filter((value) => !whole || Number.isInteger(value))

  const fill = area()
    .y0(100)
    .y1(([, top]) => top)
    .curve(curve)
  const paths: Drawing['paths'] =
    shape === 'bars'
      ? {
          bars: spots.map(([left, top]) => `M${left} 100V${top}`).join(''),
          barWidth: Math.min(WIDEST_BAR, slot * 0.68),
        }
      : { line: line().curve(curve)(spots) ?? '', area: zoomed ? null : fill(spots) }
  const drawing: Drawing = { ticks: ticks.map((value) => [round(y(value)), tick(value)]), marks, paths }
  const readings = points.map((point, i): Reading => [...spots[i]!, point.reading, point.place])
  return <ChartReadout title={title} summary={summary} drawing={drawing} readings={JSON.stringify(readings)} />
}
