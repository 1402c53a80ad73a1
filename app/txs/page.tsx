import type { ReactNode } from 'react'
import { countOf } from '../../node/support/text'
import { Card, Headline } from '../_ui/elements/basics'
import { FilterForm } from '../_ui/filters/filter-form'
import { FilterReader } from '../_ui/filters/filter-reader'
import { isNarrowed } from '../_ui/filters/filter-state'
import { endingAt, endOfList, pagingOf, pinOf, type ListPageProps } from '../_ui/filters/query'
import { matchWords } from '../_ui/filters/range-words'
import { BAD_FILTER, ifValid } from '../_ui/filters/valid-filter'
import { CsvLink, ListTools, TransactionLists } from '../_ui/lists/list-tools'
import { listed } from '../_ui/lists/listed-transaction'
import { Paged } from '../_ui/lists/pager'
import { TransactionTable } from '../_ui/lists/transaction-table'
import { answerPage } from '../_ui/site/answer-page'
import { apiPath, sitePath } from '../_ui/site/base-path'
import { Frame } from '../_ui/site/frame'
import { countOnChain, rewardFilter } from '../_ui/values/without-rewards'

const PATH = sitePath('/txs')

export default async function TransactionsPage({ searchParams }: ListPageProps): Promise<ReactNode> {
  const query = await searchParams
  return answerPage(async (view, status, { zone }) => {
    const reader = new FilterReader(query, status.network, zone)
    const filter = {
      ...reader.common(),
      from: reader.account('from'),
      to: reader.account('to'),
      ...rewardFilter(status.network),
    }
    const state = reader.state()
    const pin = pinOf(query, endOfList(status, filter))
    const list = await ifValid(state, () => view.transactions({ ...endingAt(filter, pin.depth), ...pagingOf(query) }))
    const narrowed = isNarrowed(state.params)
    const whole = `The chain holds ${countOf(countOnChain(status), 'transaction')}.`
    const headline = !list ? BAD_FILTER : narrowed ? matchWords(list.total, 'transaction', filter) : whole
    const empty = narrowed ? 'Nothing fits this filter.' : 'There is no transaction yet.'
    const tools = (
      <ListTools hasTimes={state.zone !== null}>
        {list && (
          <CsvLink path={apiPath('/transactions.csv')} params={{ ...endingAt(filter, pin.depth), tz: state.zone }} />
        )}
      </ListTools>
    )
    return (
      <Frame status={status} title="Transactions" follow={{ blocks: true }}>
        <div className="headline-row">
          <Headline>{headline}</Headline>
          <TransactionLists current={PATH} />
        </div>
        <Card title="On the chain" aside={tools}>
          <FilterForm
            path={PATH}
            state={state}
            first={['minAmount', 'maxAmount']}
            more={['from', 'to', 'payload', 'kind', 'final', 'order']}
          />
          {list && (
            <Paged list={list} path={PATH} params={state.params} pin={pin} empty={empty}>
              <TransactionTable rows={list.items.map(listed)} />
            </Paged>
          )}
        </Card>
      </Frame>
    )
  })
}
