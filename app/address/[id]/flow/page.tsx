import type { ReactNode } from 'react'
import type { Direction } from '../../../../indexer/parameters'
import { parseAccount } from '../../../../node/protocol/ids'
import { LIMITS } from '../../../../node/protocol/limits'
import { ReportFrame, tabPath } from '../../../_ui/address/account-tabs'
import { Card, Empty, Notice } from '../../../_ui/elements/basics'
import { FilterForm } from '../../../_ui/filters/filter-form'
import { FilterReader } from '../../../_ui/filters/filter-reader'
import { asOfLink, heldAt, steadyPin, type IdPageProps } from '../../../_ui/filters/query'
import { rangeWords } from '../../../_ui/filters/range-words'
import { BAD_FILTER, ifValid } from '../../../_ui/filters/valid-filter'
import { FlowDrawing, FlowTable, openedParams, type Flow } from '../../../_ui/flow/flow'
import { everyBranch, readSide, type FlowSide } from '../../../_ui/flow/flow-tree'
import { PinNote } from '../../../_ui/lists/pager'
import { PrintButton } from '../../../_ui/print/print-button'
import { coveredBy, PrintedHeading } from '../../../_ui/print/printed-heading'
import { answerPage } from '../../../_ui/site/answer-page'
import { withParams, type Params } from '../../../_ui/site/links'
import { count } from '../../../_ui/values/format'
import { figure, money, unitName } from '../../../_ui/values/money'

function Notes({ flow }: { flow: Flow }): ReactNode {
  const accounts = everyBranch([...flow.sides.in.branches, ...flow.sides.out.branches]).filter(
    (branch) => branch.kind === 'account',
  )
  return (
    <>
      <p className="card-foot muted">
        <span className="screen-only">
          A <strong>+</strong> follows an account one hop further, and an amount opens its transfers.{' '}
        </span>
        A further hop shows all that its account received or sent in the range: amounts mix in a balance, so they need
        not be the same ones.
        {accounts.some(({ partial }) => partial) &&
          ` “Latest only” counts the blocks of about that account’s last ${count(LIMITS.flowTransactions)} transactions in the range.`}{' '}
        {accounts.some(({ state }) => state === 'open') && (
          <a
            className="screen-only"
            href={withParams(tabPath(flow.centre, 'Flow'), { ...flow.range, asOf: flow.heldAt })}
          >
            Fold all
          </a>
        )}
      </p>
      {accounts.some(({ state }) => state === 'full') && (
        <div className="card-body screen-only">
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
  const pinAt = steadyPin(query)
  return answerPage(async (view, status, { zone }) => {
    const reader = new FilterReader(query, status.network, zone)
    const range = reader.range()
    const state = reader.state()
    const account = await view.address(id)
    const centre = account.address
    const path = tabPath(centre, 'Flow')
    const frame = { status, account, tab: 'Flow', params: state.params } as const
    const form = (keep: Params): ReactNode => (
      <div className="screen-only">
        <Card>
          <FilterForm path={path} state={state} action="Show" keep={keep} />
        </Card>
      </div>
    )
    const pin = pinAt(status)
    const asked = heldAt(range, pin)
    const covered = await ifValid(state, async () => coveredBy(view, await view.statement(id, asked)))
    if (!covered)
      return (
        <ReportFrame {...frame} headline={BAD_FILTER}>
          {form({ in: query.in, out: query.out })}
        </ReportFrame>
      )

    const side = (direction: Direction): Promise<FlowSide> =>
      readSide(view, centre, direction, asked, [query[direction] ?? []].flat().map(parseAccount))
    const flow: Flow = {
      centre,
      range: state.params,
      asOf: asOfLink(covered, pin),
      heldAt: pin.isHeld ? pin.depth : undefined,
      sides: { in: await side('in'), out: await side('out') },
    }
    const headline = `This account received ${figure(flow.sides.in.total)} and sent ${money(flow.sides.out.total)}${rangeWords(range)}.`
    const isEmpty = flow.sides.in.branches.length === 0 && flow.sides.out.branches.length === 0
    return (
      <ReportFrame {...frame} headline={headline}>
        {form(openedParams(flow))}
        <div className="report">
          <PrintedHeading
            title={`Flow of ${unitName()}`}
            summary={headline}
            account={centre}
            range={range}
            covered={covered}
            status={status}
            zone={state.zone}
          />
          <Card
            title={`Flow of ${unitName()}`}
            aside={
              <div className="list-tools">
                <PrintButton />
              </div>
            }
          >
            <PinNote pin={pin} newest={withParams(path, { ...state.params, ...openedParams(flow) })} noun="flow" />
            {isEmpty ? (
              <Empty>No {unitName()} came or went in this range.</Empty>
            ) : (
              <>
                <FlowDrawing flow={flow} />
                <Notes flow={flow} />
              </>
            )}
          </Card>
          {!isEmpty && (
            <div className="columns" id="flow-tables">
              <FlowTable flow={flow} direction="in" />
              <FlowTable flow={flow} direction="out" />
            </div>
          )}
        </div>
      </ReportFrame>
    )
  })
}
