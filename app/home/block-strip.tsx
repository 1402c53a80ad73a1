import type { ReactNode } from 'react'
import type { BlockAnswer } from '../../indexer/answers'
import { Identicon } from '../components/id'
import { Meter } from '../components/parts'
import { Time } from '../components/time'
import { byteSize, count, plural } from '../lib/format'
import { blockPath } from '../lib/links'

export const STRIP_BLOCKS = 8

export function BlockStrip({ blocks, pending }: { blocks: BlockAnswer[]; pending: number | null }): ReactNode {
  const fullest = Math.max(1, pending ?? 0, ...blocks.map((block) => block.transactionCount))
  const fill = (transactions: number): ReactNode => <Meter percent={Math.ceil((transactions / fullest) * 100)} />
  return (
    <nav className="strip" aria-label="Recent blocks">
      <a className="next" href="/pending">
        <strong>Next</strong>
        {fill(pending ?? 0)}
        <span>{pending === null ? 'unknown' : `${count(pending)} waiting`}</span>
        <span className="muted">in the pool</span>
      </a>
      {blocks.map((block) => (
        <a key={block.hash} href={blockPath(block.hash)}>
          <strong>
            {count(block.depth)}
            {block.producer && <Identicon account={block.producer} />}
          </strong>
          {fill(block.transactionCount)}
          <span>{plural(block.transactionCount, 'tx')}</span>
          <span className="muted">
            {block.timestamp === null ? byteSize(block.size) : <Time at={block.timestamp} />}
          </span>
        </a>
      ))}
    </nav>
  )
}
