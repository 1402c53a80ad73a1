import type { ReactNode } from 'react'
import type { Direction } from '../../../indexer/parameters'
import { Card, Empty } from '../site/parts'
import { coins, count } from '../values/format'
import { detailPath, type Flow } from './flow-links'
import { BranchName, branchNote, Toggle } from './flow-parts'
import { everyBranch } from './flow-tree'

const WORDS = {
  in: { title: 'Came from', party: 'Payer', none: 'It received nothing.' },
  out: { title: 'Went to', party: 'Payee', none: 'It sent nothing.' },
}

/** One side of the flow. Each branch is followed by those one hop further out, which are indented. */
export function FlowTable({ flow, direction }: { flow: Flow; direction: Direction }): ReactNode {
  const { branches, total } = flow.sides[direction]
  const { title, party, none } = WORDS[direction]
  return (
    <Card title={title} aside={<span className="caption">{coins(total)}</span>}>
      {branches.length === 0 ? (
        <Empty>{none}</Empty>
      ) : (
        <table className="flow-table">
          <thead>
            <tr>
              <th>Hop</th>
              <th>{party}</th>
              <th className="number">Coins</th>
            </tr>
          </thead>
          <tbody>
            {everyBranch(branches).map((branch) => (
              <tr key={branch.key}>
                <td className="muted">{branch.hop}</td>
                <td>
                  <div className={`flow-row hop-${Math.min(branch.hop, 5)}`}>
                    <Toggle flow={flow} direction={direction} branch={branch} id={`row-${branch.key}`} />
                    <BranchName branch={branch} />
                    <span className="caption">{branchNote(branch, direction)}</span>
                  </div>
                </td>
                <td className="c-amount number">
                  <a href={detailPath(flow, direction, branch)} title="See these transfers">
                    {count(branch.amount)}
                  </a>
                </td>
              </tr>
            ))}
          </tbody>
        </table>
      )}
    </Card>
  )
}
