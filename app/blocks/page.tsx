import type { ReactNode } from 'react'
import type { BlockAnswer } from '../../indexer/answers'
import { answerPage } from '../components/answer-page'
import { FilterForm } from '../components/filter-form'
import { Frame } from '../components/frame'
import { Account, Id } from '../components/id'
import { ListTools } from '../components/list-tools'
import { Card, Headline } from '../components/parts'
import { Paged } from '../components/pager'
import { ListTime, ListTimeHeading } from '../components/time'
import { UserText } from '../components/user-text'
import { sitePath } from '../lib/base-path'
import { consensusWords } from '../lib/consensus-words'
import { FilterReader, isNarrowed } from '../lib/filter-reader'
import { byteSize, count, plural } from '../lib/format'
import { blockPath } from '../lib/links'
import { endingAt, pagingOf, pinOf, type ListPageProps } from '../lib/query'
import { matchWords } from '../lib/range-words'
import { BAD_FILTER, ifValid } from '../lib/valid-filter'

function BlockRow({ block, timed }: { block: BlockAnswer; timed: boolean }): ReactNode {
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
  return answerPage(async (view, status, { zone }) => {
    const reader = new FilterReader(query, status.network, zone)
    const filter = {
      ...reader.range(),
      producer: reader.account('producer'),
      order: reader.choice('order', ['asc', 'desc']),
    }
    const state = reader.state()
    const pin = pinOf(query, status.index.depth)
    const blocks = await ifValid(state, () => view.blocks({ ...endingAt(filter, pin.depth), ...pagingOf(query) }))
    const timed = state.zone !== null
    const whole = `The chain has ${plural(status.index.depth, 'block')} after its genesis.`
    return (
      <Frame status={status} title="Blocks" follow={{ blocks: true }}>
        <Headline>
          {!blocks ? BAD_FILTER : isNarrowed(state.params) ? matchWords(blocks.total, 'block', filter) : whole}
        </Headline>
        <Card title="On the chain" aside={<ListTools hasTimes={timed} />}>
          <FilterForm path={sitePath('/blocks')} state={state} first={['producer']} more={['order']} />
          {blocks && (
            <Paged
              list={blocks}
              path={sitePath('/blocks')}
              params={state.params}
              pin={pin}
              empty="Nothing fits this filter."
            >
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
          )}
        </Card>
      </Frame>
    )
  })
}
