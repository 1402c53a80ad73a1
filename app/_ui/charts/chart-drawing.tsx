import type { ReactNode } from 'react'

export type Mark = [percent: number, label: string]

/** A chart in percent of its box. */
export interface Drawing {
  ticks: Mark[]
  marks: Mark[]
  paths: { bars: string; barWidth: number } | { line: string; area: string | null }
}

function Axis({ marks }: { marks: Mark[] }): ReactNode {
  const last = marks.length - 1
  return marks.map(([percent, label], index) => {
    const isInner = index > 0 && index < last
    if (index > 0 && (label === marks[isInner ? index - 1 : 0]![1] || (isInner && label === marks[last]![1])))
      return null
    // A label near an edge would stick out if it were centred.
    const [x, anchor] =
      percent < 8 ? ([0, 'start'] as const) : percent > 92 ? ([100, 'end'] as const) : ([percent, 'middle'] as const)
    return (
      <text
        key={index}
        className={isInner ? `mark-${index}` : undefined}
        x={`${x}%`}
        y="100%"
        dy="17"
        textAnchor={anchor}
      >
        {label}
      </text>
    )
  })
}

export function ChartDrawing({ ticks, marks, paths }: Drawing): ReactNode {
  return (
    <>
      {ticks.map(([percent, label]) => (
        <g key={percent} className="tick">
          <line x2="100%" y1={`${percent}%`} y2={`${percent}%`} />
          <text x="-8" y={`${percent}%`} dy="0.32em">
            {label}
          </text>
        </g>
      ))}
      <svg viewBox="0 0 100 100" preserveAspectRatio="none">
        {'bars' in paths ? (
          <path className="bars" strokeWidth={paths.barWidth} d={paths.bars} />
        ) : (
          <>
            {paths.area && <path className="area" d={paths.area} />}
            <path className="line" d={paths.line} />
          </>
        )}
      </svg>
      <Axis marks={marks} />
    </>
  )
}
