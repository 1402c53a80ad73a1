import type { ReactNode } from 'react'
import { countOf } from '../../node/support/text'
import { BlockTable } from '../_ui/blocks/block-table'
import { listedBlock } from '../_ui/blocks/listed-block'
import { FilterForm } from '../_ui/filters/filter-form'
import { FilterReader } from '../_ui/filters/filter-reader'
import { isNarrowed } from '../_ui/filters/filter-state'
import { endingAt, pagingOf, pinOf, type ListPageProps } from '../_ui/filters/query'
import { matchWords } from '../_ui/filters/range-words'
import { BAD_FILTER, ifValid } from '../_ui/filters/valid-filter'
import { CsvLink, ListTools } from '../_ui/lists/list-tools'
import { Paged } from '../_ui/lists/pager'
import { answerPage } from '../_ui/site/answer-page'
import { apiPath, sitePath } from '../_ui/site/base-path'
import { Frame } from '../_ui/site/frame'
import { Card, Headline } from '../_ui/elements/basics'
import { consensusWords } from '../_ui/values/consensus-words'

const PATH = sitePath('/blocks')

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
    const whole = `The chain has ${countOf(status.index.depth, 'block')} after its genesis.`
    const tools = (
      <ListTools hasTimes={state.zone !== null}>
        {blocks && (
          <CsvLink path={apiPath('/blocks.csv')} params={{ ...endingAt(filter, pin.depth), tz: state.zone }} />
        )}
      </ListTools>
    )
    return (
      <Frame status={status} title="Blocks" follow={{ blocks: true }}>
        <Headline>
          {!blocks ? BAD_FILTER : isNarrowed(state.params) ? matchWords(blocks.total, 'block', filter) : whole}
        </Headline>
        <Card title="On the chain" aside={tools}>
          <FilterForm path={PATH} state={state} first={['producer']} more={['order']} />
          {blocks && (
            <Paged list={blocks} path={PATH} params={state.params} pin={pin} empty="Nothing fits this filter.">
              <BlockTable
                blocks={blocks.items.map((block) => listedBlock(status.network, block))}
                hasTimes={state.zone !== null}
                producerHeading={consensusWords(status.network).producer}
              />
            </Paged>
          )}
        </Card>
      </Frame>
    )
  })
}
