import type { ReactNode } from 'react'
import type { CounterpartiesAnswer, CounterpartyAnswer } from '../../../../indexer/report-answers'
import { countOf } from '../../../../node/support/text'
import { ReportFrame, tabPath } from '../../../_ui/address/account-tabs'
import { TransfersLink } from '../../../_ui/address/counterparties'
import { Card } from '../../../_ui/elements/basics'
import { Share, Table, type Columns } from '../../../_ui/elements/table'
import { FilterForm } from '../../../_ui/filters/filter-form'
import { FilterReader, type FilterParams } from '../../../_ui/filters/filter-reader'
import { endingAt, pagingOf, pinOf, type IdPageProps } from '../../../_ui/filters/query'
import { rangeWords } from '../../../_ui/filters/range-words'
import { BAD_FILTER, ifValid } from '../../../_ui/filters/valid-filter'
import { Paged } from '../../../_ui/lists/pager'
import { answerPage } from '../../../_ui/site/answer-page'
import { Account } from '../../../_ui/values/account'
import { count } from '../../../_ui/values/format'

interface CounterpartyTableProps {
  owner: string
  list: CounterpartiesAnswer
  params: FilterParams
}

function CounterpartyTable({ owner, list, params }: CounterpartyTableProps): ReactNode {
  const moved = ({ received, sent }: { received: string; sent: string }): string =>
    params.direction ? (params.direction === 'in' ? received : sent) : String(BigInt(received) + BigInt(sent))
  const zero = <span className="muted">0</span>
  const columns: Columns<CounterpartyAnswer> = [
    { heading: 'Rank', className: 'c-wide muted', cell: (_, index) => count(list.offset + index + 1) },
    { heading: 'Counterparty', className: 'c-lead', cell: ({ address }) => <Account account={address} /> },
    {
      heading: 'Received from it',
      className: 'c-end c-amount number',
      unit: () => 'in',
      cell: ({ received }) => (received === '0' ? zero : <span className="gain">+{count(received)}</span>),
    },
    {
      heading: 'Sent to it',
      className: 'c-corner c-amount number',
      unit: () => 'out',
      cell: ({ sent }) => (sent === '0' ? zero : `−${count(sent)}`),
    },
    {
      heading: 'Share of the coins moved',
      className: 'c-wide c-share',
      cell: (party) => <Share part={moved(party)} whole={moved(list)} />,
    },
    {
      heading: 'Transfers',
      className: 'c-under c-link',
      // This counts both directions, so its link must not keep the page's.
      cell: (party) => <TransfersLink owner={owner} party={party} params={{ ...params, direction: undefined }} />,
    },
  ]
  return <Table className="folding" columns={columns} rows={list.items} keyOf={({ address }) => address} />
}

export default async function CounterpartiesPage({ params, searchParams }: IdPageProps): Promise<ReactNode> {
  const [{ id }, query] = await Promise.all([params, searchParams])
  return answerPage(async (view, status, { zone }) => {
    const reader = new FilterReader(query, status.network, zone)
    const filter = { ...reader.range(), direction: reader.choice('direction', ['in', 'out']) }
    const state = reader.state()
    const account = await view.address(id)
    const pin = pinOf(query, status.index.depth)
    // A range that starts above the pin holds no block, and must not turn into a reversed one.
    const range = (filter.fromDepth ?? 0) > pin.depth ? filter : endingAt(filter, pin.depth)
    const list = await ifValid(state, () => view.counterparties(id, { ...range, ...pagingOf(query) }))
    const path = tabPath(account.address, 'Counterparties')
    const verb = { in: 'was paid by', out: 'paid', both: 'dealt with' }[filter.direction ?? 'both']
    const headline = list
      ? `This account ${verb} ${list.total === 0 ? 'nobody' : countOf(list.total, 'other')}${rangeWords(filter)}.`
      : BAD_FILTER
    return (
      <ReportFrame status={status} account={account} tab="Counterparties" params={state.params} headline={headline}>
        <Card>
          <FilterForm path={path} state={state} hasDirection action="Show" />
          {list && (
            <Paged
              list={list}
              path={path}
              params={state.params}
              pin={pin}
              empty="There is no transfer with another account here."
            >
              <CounterpartyTable owner={account.address} list={list} params={state.params} />
            </Paged>
          )}
          <p className="card-foot muted">Rewards and transfers to oneself are left out.</p>
        </Card>
      </ReportFrame>
    )
  })
}
