import type { ReactNode } from 'react'
import type { BlockAnswer } from '../../indexer/answers'
import { countOf } from '../../node/support/text'
import { answerPage } from '../_ui/site/answer-page'
import { FilterForm } from '../_ui/filters/filter-form'
import { Frame } from '../_ui/site/frame'
import { ListTools } from '../_ui/lists/list-tools'
import { Card, Headline } from '../_ui/site/parts'
import { Paged } from '../_ui/lists/pager'
import { UserText } from '../_ui/values/user-text'
import { sitePath } from '../_ui/site/base-path'
import { consensusWords } from '../_ui/values/consensus-words'
import { FilterReader, isNarrowed } from '../_ui/filters/filter-reader'
import { publicName } from '../_ui/values/names'
import { endingAt, pagingOf, pinOf, type ListPageProps } from '../_ui/filters/query'
import { matchWords } from '../_ui/filters/range-words'
import { BAD_FILTER, ifValid } from '../_ui/filters/valid-filter'
import { BlockTable, type ListedBlock } from '../_ui/blocks/block-table'

function listed({
  hash,
  depth,
  timestamp,
  producer,
  transactionCount,
  volume,
  size,
  payload,
}: BlockAnswer): ListedBlock {
  const words = { producerName: producer && publicName(producer), payload: payload && <UserText text={payload} /> }
  return { hash, depth, timestamp, producer, transactionCount, volume, size, ...words }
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
    const whole = `The chain has ${countOf(status.index.depth, 'block')} after its genesis.`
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
              <BlockTable
                blocks={blocks.items.map(listed)}
                timed={timed}
                producerHeading={consensusWords(status.network).producer}
              />
            </Paged>
          )}
        </Card>
      </Frame>
    )
  })
}
