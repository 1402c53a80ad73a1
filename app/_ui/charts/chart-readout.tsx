'use client'
import { useState, type KeyboardEvent, type PointerEvent, type ReactNode } from 'react'

export type Reading = [x: number, y: number, reading: string, place: string]

interface ReadoutProps {
  title: string
  readings: Reading[]
  summary?: [reading: string, place: string]
  /** The chart itself, as SVG. */
  children: ReactNode
}

/** Shows the value of the point that the pointer or the arrow keys have picked. */
export function ChartReadout({ title, readings, summary, children }: ReadoutProps): ReactNode {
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
          {children}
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
