import type { ReactNode } from 'react'
import type { CounterpartiesAnswer } from '../../../../indexer/report-answers'
import { countOf } from '../../../../node/support/text'
import { answerPage } from '../../../_ui/site/answer-page'
import { FilterForm } from '../../../_ui/filters/filter-form'
import { Account } from '../../../_ui/values/id'
import { Paged } from '../../../_ui/lists/pager'
import { Card, Meter } from '../../../_ui/site/parts'
import { FilterReader, type FilterParams } from '../../../_ui/filters/filter-reader'
import { count, percentOf, share } from '../../../_ui/values/format'
import { endingAt, pagingOf, pinOf, type IdPageProps } from '../../../_ui/filters/query'
import { rangeWords } from '../../../_ui/filters/range-words'
import { BAD_FILTER, ifValid } from '../../../_ui/filters/valid-filter'
import { ReportFrame, tabPath } from '../../../_ui/address/account-tabs'
import { TransfersLink } from '../../../_ui/address/counterparty-parts'

function CounterpartyTable({
  owner,
  list,
  params,
}: {
  owner: string
  list: CounterpartiesAnswer
  params: FilterParams
}): ReactNode {
  const moved = ({ received, sent }: { received: string; sent: string }): string =>
    params.direction ? (params.direction === 'in' ? received : sent) : String(BigInt(received) + BigInt(sent))
  // The count is of both directions.
  const range = { ...params, direction: undefined }
  return (
    <table className="folding">
      <thead>
        <tr>
          <th>Rank</th>
          <th>Counterparty</th>
          <th className="number">Received from it</th>
          <th className="number">Sent to it</th>
          <th className="c-share">Share of the coins moved</th>
          <th className="number">Transfers</th>
        </tr>
      </thead>
      <tbody>
        {list.items.map((party, index) => (
          <tr key={party.address}>
            <td className="c-wide muted">{count(list.offset + index + 1)}</td>
            <td className="c-lead">
              <Account account={party.address} />
            </td>
            <td className="c-end c-amount number" data-unit="in">
              {party.received === '0' ? (
                <span className="muted">0</span>
              ) : (
                <span className="gain">+{count(party.received)}</span>
              )}
            </td>
            <td className="c-corner c-amount number" data-unit="out">
              {party.sent === '0' ? <span className="muted">0</span> : `−${count(party.sent)}`}
            </td>
            <td className="c-wide c-share">
              <span>{share(moved(party), moved(list))}</span>
              <Meter percent={percentOf(moved(party), moved(list))} />
            </td>
            <td className="c-under c-link">
              <TransfersLink owner={owner} party={party} params={range} />
            </td>
          </tr>
        ))}
      </tbody>
    </table>
  )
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
