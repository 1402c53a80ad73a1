import type { ReactNode } from 'react'
import type { BlockAnswer } from '../../indexer/answers'
import { capabilitiesOf } from '../../node/consensus/capabilities'
import { answerPage } from '../components/answer-page'
import { Frame } from '../components/frame'
import { Account, Id } from '../components/id'
import { Card, Headline } from '../components/parts'
import { Paged } from '../components/pager'
import { Time } from '../components/time'
import { UserText } from '../components/user-text'
import { consensusWords } from '../lib/consensus-words'
import { byteSize, count, plural } from '../lib/format'
import { blockPath } from '../lib/links'
import { pagingOf, type ListPageProps } from '../lib/query'

function BlockRow({ block, timed }: { block: BlockAnswer; timed: boolean }): ReactNode {
  return (
    <tr>
      <td className="c-lead">
        <a href={blockPath(block.hash)}>{count(block.depth)}</a>
      </td>
      <td className="c-wide">
        <Id id={block.hash} />
      </td>
      {timed && <td className="c-end c-age">{block.timestamp !== null && <Time at={block.timestamp} />}</td>}
      <td className="c-under">
        {block.producer ? <Account account={block.producer} /> : <span className="source icon-spark">Genesis</span>}
      </td>
      <td className="c-wide c-text">{block.payload && <UserText text={block.payload} />}</td>
      <td className="c-corner number" data-unit={block.transactionCount === 1 ? 'tx' : 'txs'}>
        {count(block.transactionCount)}
      </td>
      <td className="c-wide number">{count(block.volume)}</td>
      <td className="c-wide number muted">{byteSize(block.size)}</td>
    </tr>
  )
}

export default async function BlocksPage({ searchParams }: ListPageProps): Promise<ReactNode> {
  const query = await searchParams
  return answerPage(async (view, status) => {
    const blocks = await view.blocks(pagingOf(query))
    const timed = capabilitiesOf(status.network).hasTimestamps
    return (
      <Frame status={status} title="Blocks" follow={{ blocks: blocks.offset === 0 }}>
        <Headline>The chain has {plural(status.index.depth, 'block')} after its genesis.</Headline>
        <Card>
          <Paged
            list={{ ...blocks, total: blocks.total!, offset: blocks.offset! }}
            path="/blocks"
            empty="No block is indexed yet."
          >
            <table className="folding">
              <thead>
                <tr>
                  <th>Block</th>
                  <th>Hash</th>
                  {timed && <th>Age</th>}
                  <th>{consensusWords(status.network).producer}</th>
                  <th>Payload</th>
                  <th className="number">Transactions</th>
                  <th className="number">Transferred</th>
                  <th className="number">Size</th>
                </tr>
              </thead>
              <tbody>
                {blocks.items.map((block) => (
                  <BlockRow key={block.hash} block={block} timed={timed} />
                ))}
              </tbody>
            </table>
          </Paged>
        </Card>
      </Frame>
    )
  })
}
