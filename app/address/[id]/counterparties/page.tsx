import type { ReactNode } from 'react'
import type { CounterpartiesAnswer, CounterpartyAnswer } from '../../../../indexer/report-answers'
import { LIMITS } from '../../../../node/protocol/limits'
import { countOf } from '../../../../node/support/text'
import { ReportFrame, tabPath } from '../../../_ui/address/account-tabs'
import { CounterpartyTable } from '../../../_ui/address/counterparty-table'
import { Card, Fact } from '../../../_ui/elements/basics'
import { FilterForm } from '../../../_ui/filters/filter-form'
import { FilterReader } from '../../../_ui/filters/filter-reader'
import {
  asOfLink,
  choiceParam,
  heldAt,
  partOf,
  steadyPin,
  wholeParam,
  type IdPageProps,
} from '../../../_ui/filters/query'
import { rangeWords } from '../../../_ui/filters/range-words'
import { BAD_FILTER, ifValid } from '../../../_ui/filters/valid-filter'
import { Paged } from '../../../_ui/lists/pager'
import { PrintButton } from '../../../_ui/print/print-button'
import { coveredBy, PrintedHeading } from '../../../_ui/print/printed-heading'
import { answerPage } from '../../../_ui/site/answer-page'
import { withParams } from '../../../_ui/site/links'
import { count } from '../../../_ui/values/format'
import { figure, unitName } from '../../../_ui/values/money'
import { publicName } from '../../../_ui/values/names'

/** What came and went, less what the counterparties in `skipped` moved. */
function totalOf(list: CounterpartiesAnswer, skipped: CounterpartyAnswer[], way: 'received' | 'sent'): string {
  return figure(String(skipped.reduce((left, party) => left - BigInt(party[way]), BigInt(list[way]))))
}

export default async function CounterpartiesPage({ params, searchParams }: IdPageProps): Promise<ReactNode> {
  const [{ id }, query] = await Promise.all([params, searchParams])
  const pinAt = steadyPin(query)
  return answerPage(async (view, status, { zone }) => {
    const reader = new FilterReader(query, status.network, zone)
    const filter = { ...reader.range(), direction: reader.choice('direction', ['in', 'out']) }
    const state = reader.state()
    const account = await view.address(id)
    const path = tabPath(account.address, 'Counterparties')
    const frame = { status, account, tab: 'Counterparties', params: state.params } as const
    const form = (
      <div className="screen-only">
        <Card>
          <FilterForm path={path} state={state} hasDirection action="Show" />
        </Card>
      </div>
    )
    const pin = pinAt(status)
    const asked = heldAt(filter, pin)
    // A flow's "other accounts" are those after the largest few.
    const after = wholeParam(query, 'after') || undefined
    // A report's long page is too costly to make again for each block.
    const asReport = choiceParam(query, 'view', ['report'])
    const size = asReport ? LIMITS.statementRows : LIMITS.pageSize
    const list = await ifValid(state, () => view.counterparties(id, asked, partOf(query, size, after)))
    if (!list)
      return (
        <ReportFrame {...frame} headline={BAD_FILTER}>
          {form}
        </ReportFrame>
      )

    const skipped = after ? (await view.counterparties(id, asked, { skip: 0, limit: after })).items : []
    const [total, offset, rows] = [list.total - skipped.length, list.offset - skipped.length, list.items.length]
    const verb = { in: 'was paid by', out: 'paid', both: 'dealt with' }[filter.direction ?? 'both']
    const subject = after ? `Besides the largest ${count(skipped.length)}, this account` : 'This account'
    const headline = `${subject} ${verb} ${total === 0 ? 'nobody' : countOf(total, 'other')}${rangeWords(filter)}.`
    const asOf = asOfLink(list, pin)
    const kept = { ...state.params, after, view: asReport }
    const heldPath = rows < total && withParams(path, { ...kept, page: query.page, asOf })
    const tools = (
      <div className="list-tools">
        {after && (
          <a className="button" href={withParams(path, { ...state.params, asOf })}>
            View all {count(list.total)}
          </a>
        )}
        {rows < total && !asReport && (
          <a className="button" href={withParams(path, { ...kept, view: 'report', asOf })}>
            View as a report
          </a>
        )}
        <PrintButton heldPath={heldPath} />
      </div>
    )
    return (
      <ReportFrame {...frame} headline={headline} followsBlocks={!asReport}>
        {form}
        <div className="report">
          <PrintedHeading
            title="Counterparties"
            summary={headline}
            account={account.address}
            range={filter}
            covered={await coveredBy(view, list)}
            part={{ noun: 'Counterparties', offset, rows, total }}
            status={status}
            zone={state.zone}
          />
          <Card title={countOf(total, 'counterparty', 'counterparties')} aside={tools}>
            <dl className="figures">
              {filter.direction !== 'out' && <Fact name="Total received">+{totalOf(list, skipped, 'received')}</Fact>}
              {filter.direction !== 'in' && <Fact name="Total sent">−{totalOf(list, skipped, 'sent')}</Fact>}
            </dl>
            <Paged
              list={{ ...list, total, offset }}
              path={path}
              params={kept}
              pin={pin}
              size={size}
              empty="There is no transfer with another account here."
            >
              <CounterpartyTable
                owner={account.address}
                list={list}
                names={list.items.map(({ address }) => publicName(address))}
                params={state.params}
                asOf={asOf}
              />
            </Paged>
            <p className="card-foot muted">
              Amounts are in {unitName()}. Rewards, transfers to oneself and incoming transfers of 0 are left out.
            </p>
          </Card>
        </div>
      </ReportFrame>
    )
  })
}
