'use client'
import type { ReactNode } from 'react'
import type { BlockAnswer } from '../../../indexer/answers'
import { AccountView, Id } from '../values/id-view'
import { ListTime, ListTimeHeading } from '../values/time'
import { byteSize, count } from '../values/format'
import { blockPath } from '../site/links'

export interface ListedBlock extends Pick<
  BlockAnswer,
  'hash' | 'depth' | 'timestamp' | 'producer' | 'transactionCount' | 'volume' | 'size'
> {
  producerName: string | null
  payload: ReactNode
}

function BlockRow({ block, timed }: { block: ListedBlock; timed: boolean }): ReactNode {
  return (
    <tr>
      <td className="c-lead">
        <a href={blockPath(block.hash)}>{count(block.depth)}</a>
      </td>
      <td className="c-wide">
        <Id id={block.hash} />
      </td>
      {timed && <td className="c-end c-age">{block.timestamp !== null && <ListTime at={block.timestamp} />}</td>}
      <td className="c-under">
        {block.producer ? (
          <AccountView account={block.producer} name={block.producerName} />
        ) : (
          <span className="source icon-spark">Genesis</span>
        )}
      </td>
      <td className="c-wide c-text">{block.payload}</td>
      <td className="c-corner number" data-unit={block.transactionCount === 1 ? 'tx' : 'txs'}>
        {count(block.transactionCount)}
      </td>
      <td className="c-wide number">{count(block.volume)}</td>
      <td className="c-wide number muted">{byteSize(block.size)}</td>
    </tr>
  )
}

interface BlockTableProps {
  blocks: ListedBlock[]
  timed: boolean
  producerHeading: string
}

export function BlockTable({ blocks, timed, producerHeading }: BlockTableProps): ReactNode {
  return (
    <table className="folding">
      <thead>
        <tr>
          <th>Block</th>
          <th>Hash</th>
          {timed && (
            <th>
              <ListTimeHeading />
            </th>
          )}
          <th>{producerHeading}</th>
          <th>Payload</th>
          <th className="number">Transactions</th>
          <th className="number">Transferred</th>
          <th className="number">Size</th>
        </tr>
      </thead>
      <tbody>
        {blocks.map((block) => (
          <BlockRow key={block.hash} block={block} timed={timed} />
        ))}
      </tbody>
    </table>
  )
}
