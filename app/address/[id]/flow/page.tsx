import type { ReactNode } from 'react'
import type { Direction } from '../../../../indexer/parameters'
import { parseAccount } from '../../../../node/protocol/ids'
import { LIMITS } from '../../../../node/protocol/limits'
import { ReportFrame, tabPath } from '../../../_ui/address/account-tabs'
import { Card, Empty, Notice } from '../../../_ui/elements/basics'
import { FilterForm } from '../../../_ui/filters/filter-form'
import { FilterReader } from '../../../_ui/filters/filter-reader'
import type { IdPageProps } from '../../../_ui/filters/query'
import { rangeWords } from '../../../_ui/filters/range-words'
import { BAD_FILTER, ifValid } from '../../../_ui/filters/valid-filter'
import { FlowDrawing, FlowTable, openedParams, type Flow } from '../../../_ui/flow/flow'
import { everyBranch, readSide, type FlowSide } from '../../../_ui/flow/flow-tree'
import { answerPage } from '../../../_ui/site/answer-page'
import { withParams } from '../../../_ui/site/links'
import { coins, count } from '../../../_ui/values/format'

function Notes({ flow }: { flow: Flow }): ReactNode {
  const accounts = everyBranch([...flow.sides.in.branches, ...flow.sides.out.branches]).filter(
    (branch) => branch.kind === 'account',
  )
  return (
    <>
      <p className="card-foot muted">
        A <strong>+</strong> follows an account one hop further, and an amount opens its transfers. A further hop shows
        all that its account received or sent in the range: coins mix in a balance, so they need not be the same ones.
        {accounts.some(({ partial }) => partial) &&
          ` “Latest only” counts that account’s last ${count(LIMITS.flowTransactions)} transactions in the range.`}{' '}
        {accounts.some(({ state }) => state === 'open') && (
          <a href={withParams(tabPath(flow.centre, 'Flow'), flow.range)}>Fold all</a>
        )}
      </p>
      {accounts.some(({ state }) => state === 'full') && (
        <div className="card-body">
          <Notice tone="plain">
            A side expands at most {count(LIMITS.flowExpansions)} accounts. Fold one, or open the flow of an account
            further out.
          </Notice>
        </div>
      )}
    </>
  )
}

export default async function FlowPage({ params, searchParams }: IdPageProps): Promise<ReactNode> {
  const [{ id }, query] = await Promise.all([params, searchParams])
  return answerPage(async (view, status, { zone }) => {
    const reader = new FilterReader(query, status.network, zone)
    const range = reader.range()
    const state = reader.state()
    const account = await view.address(id)
    const centre = account.address
    const side = (direction: Direction): Promise<FlowSide> =>
      readSide(view, centre, direction, range, [query[direction] ?? []].flat().map(parseAccount))
    const flow = await ifValid(state, async (): Promise<Flow> => ({
      centre,
      range: state.params,
      sides: { in: await side('in'), out: await side('out') },
    }))
    const headline = flow
      ? `This account received ${count(flow.sides.in.total)} and sent ${coins(flow.sides.out.total)}${rangeWords(range)}.`
      : BAD_FILTER
    const isEmpty = flow?.sides.in.branches.length === 0 && flow.sides.out.branches.length === 0
    return (
      <ReportFrame status={status} account={account} tab="Flow" params={state.params} headline={headline}>
        <Card>
          <FilterForm
            path={tabPath(centre, 'Flow')}
            state={state}
            action="Show"
            keep={flow ? openedParams(flow) : { in: query.in, out: query.out }}
          />
          {isEmpty && <Empty>No coins came or went in this range.</Empty>}
          {flow && !isEmpty && (
            <>
              <FlowDrawing flow={flow} />
              <Notes flow={flow} />
            </>
          )}
        </Card>
        {flow && !isEmpty && (
          <div className="columns" id="flow-tables">
            <FlowTable flow={flow} direction="in" />
            <FlowTable flow={flow} direction="out" />
          </div>
        )}
      </ReportFrame>
    )
  })
}
