'use client'
import { useState, type KeyboardEvent, type PointerEvent, type ReactNode } from 'react'

export type Reading = [x: number, y: number, reading: string, place: string]

export type Mark = [percent: number, label: string]

/** A label that would repeat its neighbour is left out. */
function Axis({ marks }: { marks: Mark[] }): ReactNode {
  const last = marks.length - 1
  return marks.map(([percent, label], index) => {
    const isInner = index > 0 && index < last
    if (index > 0 && (label === marks[isInner ? index - 1 : 0]![1] || (isInner && label === marks[last]![1])))
      return null
    // A label near an edge would stick out if it were centred.
    const [x, anchor] =
      percent < 8 ? ([0, 'start'] as const) : percent > 92 ? ([100, 'end'] as const) : ([percent, 'middle'] as const)
    const className = isInner ? `mark-${index}` : undefined
    return (
      <text key={index} className={className} x={`${x}%`} y="100%" dy="17" textAnchor={anchor}>
        {label}
      </text>
    )
  })
}

interface ReadoutProps {
  title: string
  readings: Reading[]
  summary?: [reading: string, place: string]
  /** The labels beside the chart, and those under it. */
  ticks: Mark[]
  marks: Mark[]
  /** The line or the bars, as SVG. */
  children: ReactNode
}

/** Shows the value of the point that the pointer or the arrow keys have picked. */
export function ChartReadout({ title, readings, summary, ticks, marks, children }: ReadoutProps): ReactNode {
  const [picked, setPicked] = useState<number | null>(null)
  const last = readings.length - 1
  const index = Math.min(picked ?? last, last)
  const [x, y, ...words] = readings[index]!
  const [reading, place] = picked === null && summary ? summary : words

  function point(event: PointerEvent<HTMLElement>): void {
    const box = event.currentTarget.getBoundingClientRect()
    const distances = readings.map(([at]) => Math.abs(at - ((event.clientX - box.left) / box.width) * 100))
    setPicked(distances.lastIndexOf(Math.min(...distances)))
  }

  function step({ key }: KeyboardEvent): void {
    if (key === 'ArrowLeft') setPicked(Math.max(0, index - 1))
    if (key === 'ArrowRight') setPicked(Math.min(last, index + 1))
  }

  return (
    <figure className="chart">
      <figcaption>{title}</figcaption>
      <p className="reading" aria-live={picked === null ? 'off' : 'polite'}>
        <strong>{reading}</strong> <span>{place}</span>
      </p>
      <div
        className="plot"
        role="img"
        aria-label={`${title}: a chart. The arrow keys step through its values.`}
        tabIndex={0}
        onPointerMove={point}
        onPointerDown={point}
        // A finger leaves as it lifts, which is when its reading can be seen.
        onPointerLeave={({ pointerType }) => pointerType !== 'touch' && setPicked(null)}
        onBlur={() => setPicked(null)}
        onKeyDown={step}
      >
        <svg aria-hidden>
          {ticks.map(([top, label]) => (
            <g key={top} className="tick">
              <line x2="100%" y1={`${top}%`} y2={`${top}%`} />
              <text x="-8" y={`${top}%`} dy="0.32em">
                {label}
              </text>
            </g>
          ))}
          {children}
          <Axis marks={marks} />
          {picked !== null && (
            <g className="cursor">
              <line x1={`${x}%`} x2={`${x}%`} y2="100%" />
              <circle cx={`${x}%`} cy={`${y}%`} r="3.5" />
            </g>
          )}
        </svg>
      </div>
    </figure>
  )
}
