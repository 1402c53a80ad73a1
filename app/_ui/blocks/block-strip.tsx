'use client'
import type { ReactNode } from 'react'
import { countOf } from '../../../node/support/text'
import { sitePath } from '../site/base-path'
import { blockPath } from '../site/links'
import { Meter, Tag } from '../elements/basics'
import { byteSize, count } from '../values/format'
import { Identicon } from '../values/id'
import { Time } from '../values/time'
import type { BlockTile } from './listed-block'
import { SteadyTiles } from './steady-tiles'

interface BlockStripProps {
  /** Newest first. */
  blocks: BlockTile[]
  /** The deepest final block. It takes the last tile if it is older than those that fit. */
  final: BlockTile | null
  pending: number | null
}

export function BlockStrip({ blocks: recent, final, pending }: BlockStripProps): ReactNode {
  const isFinalOlder = final !== null && !recent.some(({ hash }) => hash === final.hash)
  const blocks = isFinalOlder ? [...recent.slice(0, -1), final] : recent
  const fullest = Math.max(1, pending ?? 0, ...blocks.map((block) => block.transactions))
  const fill = (transactions: number): ReactNode => <Meter percent={Math.ceil((transactions / fullest) * 100)} />
  return (
    <nav className="strip" aria-label="Recent blocks">
      <a className="next" href={sitePath('/pending')}>
        <strong>Next</strong>
        {fill(pending ?? 0)}
        <span>{pending === null ? 'unknown' : `${count(pending)} waiting`}</span>
        <span className="muted">in the pool</span>
      </a>
      <SteadyTiles tip={{ depth: recent[0]!.depth, hash: recent[0]!.hash }}>
        {blocks.map((block) => (
          <a
            key={block.hash}
            href={blockPath(block.hash)}
            className={block.hash !== final?.hash ? undefined : isFinalOlder ? 'final distant' : 'final'}
          >
            <strong>
              {count(block.depth)}
              {block.producer && <Identicon account={block.producer} />}
            </strong>
            {fill(block.transactions)}
            <span>{countOf(block.transactions, 'tx')}</span>
            <span className="muted">
              {block.timestamp === null ? byteSize(block.size) : <Time at={block.timestamp} />}
            </span>
            {block.final && <Tag tone="good">Final</Tag>}
          </a>
        ))}
      </SteadyTiles>
    </nav>
  )
}
