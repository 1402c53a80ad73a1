import type { ReactNode } from 'react'
import { Account } from '../values/id'
import { count } from '../values/format'
import { BOX, layOut, type Spot } from './flow-layout'
import { detailPath, type Flow } from './flow-links'
import { BranchName, branchNote, Toggle } from './flow-parts'

function Box({ x, y, className, children }: Spot & { className: string; children: ReactNode }): ReactNode {
  return (
    <foreignObject x={x} y={y - BOX.height / 2} {...BOX}>
      <div className={`flow-box ${className}`}>{children}</div>
    </foreignObject>
  )
}

export function FlowDrawing({ flow }: { flow: Flow }): ReactNode {
  const { width, height, centre, boxes } = layOut(flow.sides)
  return (
    <div className="flow-drawing" role="group" aria-label="The flow, drawn. The tables below hold the same">
      <a className="skip-drawing button" href="#flow-tables">
        Skip to the tables
      </a>
      <div className="flow-sides" aria-hidden>
        <span>Came from</span>
        <span>Went to</span>
      </div>
      <svg width={width} height={height}>
        {boxes.map(({ branch, ribbon }) => (
          <path key={branch.key} className={`ribbon ${branch.kind}-ribbon`} d={ribbon} />
        ))}
        <Box {...centre} className="centre">
          <Account account={flow.centre} />
          <p>This account</p>
        </Box>
        {boxes.map(({ branch, direction, x, y }) => (
          <Box key={branch.key} x={x} y={y} className={branch.kind === 'account' ? `side-${direction}` : 'summary'}>
            <BranchName branch={branch} />
            <p>
              <a href={detailPath(flow, direction, branch)} title="See these transfers">
                {count(branch.amount)}
              </a>{' '}
              {branchNote(branch, direction)}
            </p>
            <Toggle flow={flow} direction={direction} branch={branch} id={`box-${branch.key}`} />
          </Box>
        ))}
      </svg>
    </div>
  )
}
