import type { ReactNode } from 'react'
import type { BlockAnswer, StatusAnswer } from '../../../../indexer/answers'
import type { Range } from '../../../../indexer/parameters'
import type { StatementAnswer } from '../../../../indexer/report-answers'
import { parseTime } from '../../../../indexer/time'
import { accountUrlId } from '../../../../node/protocol/ids'
import { LIMITS } from '../../../../node/protocol/limits'
import { countOf } from '../../../../node/support/text'
import { ReportFrame, tabPath } from '../../../_ui/address/account-tabs'
import { Folded } from '../../../_ui/address/folded'
import { Movements, readPart, WholeAddresses } from '../../../_ui/address/movements'
import { whyNoProof } from '../../../_ui/address/no-proof'
import { Card, Fact } from '../../../_ui/elements/basics'
import { FilterForm } from '../../../_ui/filters/filter-form'
import { FilterReader } from '../../../_ui/filters/filter-reader'
import { overviewOf } from '../../../_ui/filters/filter-state'
import { heldAt, pinOf, wholeParam, type IdPageProps } from '../../../_ui/filters/query'
import { depthWords, rangeWords } from '../../../_ui/filters/range-words'
import { BAD_FILTER, ifValid } from '../../../_ui/filters/valid-filter'
import { CsvLink } from '../../../_ui/lists/list-tools'
import { Paged } from '../../../_ui/lists/pager'
import { PrintButton } from '../../../_ui/print/print-button'
import { coveredBy, PrintedHeading } from '../../../_ui/print/printed-heading'
import { answerPage } from '../../../_ui/site/answer-page'
import { apiPath, sitePath } from '../../../_ui/site/base-path'
import { withParams } from '../../../_ui/site/links'
import { count, sentence } from '../../../_ui/values/format'
import { figure, money, unitName } from '../../../_ui/values/money'

/** Whether a further block can still fall into the range. A later block is what proves that a time has passed. */
function isOpen({ toDepth = Infinity, until, tz }: Range, tip: BlockAnswer): boolean {
  return tip.depth < toDepth && (until === undefined || tip.timestamp! < parseTime(until, 'end', tz)!)
}

function isFinal({ toDepth }: StatementAnswer, { final }: StatusAnswer): boolean {
  return final !== null && toDepth !== null && toDepth <= final.depth
}

function caveats(statement: StatementAnswer, open: boolean, status: StatusAnswer): string {
  const { final } = status
  const finality = isFinal(statement, status)
    ? 'All of these blocks are final.'
    : `A fork can still replace ${final ? `the blocks after ${count(final.depth)}` : 'recent blocks'}.`
  return [
    `Amounts are in ${unitName()}. Pending transfers are left out.`,
    open && 'The period is still open, so further blocks can add to it.',
    statement.toDepth !== null && finality,
  ]
    .filter(Boolean)
    .join(' ')
}

const TOO_LONG_TO_PROVE = `A proof holds at most ${countOf(LIMITS.proofMovements, 'movement')}, so choose a shorter period for one.`

function ProofNote({ statement, certified }: { statement: StatementAnswer; certified: number }): ReactNode {
  return (
    <>
      The proof shows both balances, and that no movement is left out. Anyone with the network’s genesis can check it,{' '}
      <a href={sitePath('/receipt')}>in a browser</a> or with “ncoin verify --proof”.
      {(statement.toDepth ?? 0) > certified &&
        ` For now it ends at block ${count(certified)}, the last that is certified.`}
    </>
  )
}

function headlineOf({ opening, closing }: StatementAnswer, range: Range): string {
  const period = rangeWords(range).trim()
  const change =
    opening === closing ? `opened and closed at ${money(closing)}` : `went from ${figure(opening)} to ${money(closing)}`
  return sentence(`${period && `${period}, `}the balance ${change}`)
}

export default async function StatementPage({ params, searchParams }: IdPageProps): Promise<ReactNode> {
  const [{ id }, query] = await Promise.all([params, searchParams])
  return answerPage(async (view, status, display) => {
    const reader = new FilterReader(query, status.network, display.zone)
    const range = reader.range()
    const empty = reader.empty()
    const state = reader.state()
    const account = await view.address(id)
    const path = tabPath(account.address, 'Statement')
    const pin = pinOf(query, status.index.depth)
    const asked = heldAt(range, pin)
    const statement = await ifValid(state, () => view.statement(id, asked))
    const frame = { status, account, tab: 'Statement', params: state.params } as const
    const form = (
      <div className="screen-only">
        <Card>
          <FilterForm path={path} state={state} action="Show" />
        </Card>
      </div>
    )
    if (!statement)
      return (
        <ReportFrame {...frame} headline={BAD_FILTER}>
          {form}
        </ReportFrame>
      )

    const { transactionCount, emptyCount, fromDepth, toDepth } = statement
    const total = transactionCount - (empty ? 0 : emptyCount)
    const page = wholeParam(query, 'page', 1)
    const part = await readPart(view, statement, page ?? 1, empty)
    const isLast = part.offset + part.rows.length >= total
    const covered = await coveredBy(view, statement)
    const open = isOpen(range, await view.block(String(pin.depth)))
    const blocks = toDepth === null ? '' : ` ${depthWords({ fromDepth: fromDepth!, toDepth })}`
    const noProof = whyNoProof(status) ?? (transactionCount > LIMITS.proofMovements ? TOO_LONG_TO_PROVE : null)
    const tools = (
      <div className="list-tools">
        <PrintButton
          heldPath={part.rows.length < total && withParams(path, { ...state.params, page, asOf: pin.depth })}
        />
        <CsvLink
          path={apiPath(`/addresses/${accountUrlId(account.address)}/statement.csv`)}
          params={{ ...asked, tz: state.zone, empty: empty || emptyCount === 0 ? undefined : false }}
        />
        {!noProof && (
          <a
            className="button icon-download"
            href={withParams(apiPath(`/addresses/${accountUrlId(account.address)}/proof`), {
              ...asked,
              tz: state.zone,
            })}
            download={`ncoin-proof-${accountUrlId(account.address).slice(0, 8)}-blocks-${fromDepth ?? 0}-to-${toDepth ?? 0}.json`}
          >
            Download proof
          </a>
        )}
      </div>
    )
    return (
      <ReportFrame
        {...frame}
        headline={headlineOf(statement, range)}
        followsBlocks={open || (status.final !== null && !isFinal(statement, status))}
      >
        {form}
        <div className="report statement">
          <PrintedHeading
            title="Account statement"
            account={account.address}
            range={range}
            covered={covered}
            part={{ noun: 'Movements', offset: part.offset, rows: part.rows.length, total }}
            status={status}
            zone={state.zone}
          />
          <Card title={`${countOf(total, 'movement')}${blocks}`} aside={tools}>
            <dl className="figures">
              <Fact name="Opening balance">{figure(statement.opening)}</Fact>
              <Fact name="Received">+{figure(statement.received)}</Fact>
              <Fact name="Sent">−{figure(statement.sent)}</Fact>
              <Fact name="Closing balance">{figure(statement.closing)}</Fact>
            </dl>
            <Paged
              list={{ items: part.rows, offset: part.offset, total, next: isLast ? null : 'more' }}
              path={path}
              params={state.params}
              pin={pin}
              size={LIMITS.statementRows}
              empty={toDepth === null ? 'No block falls into this period.' : 'Nothing moved in this period.'}
            >
              <Movements
                {...part}
                isFirst={part.offset === 0}
                isLast={isLast}
                totals={statement}
                zone={state.zone}
                params={overviewOf(state.params)}
              />
            </Paged>
            <Folded emptyCount={emptyCount} path={path} params={state.params} />
            <p className="card-foot muted">{caveats(statement, open, status)}</p>
            <p className="card-foot muted screen-only">
              {noProof ?? <ProofNote statement={statement} certified={status.certified!.depth} />}
            </p>
          </Card>
          <WholeAddresses rows={part.rows} />
        </div>
      </ReportFrame>
    )
  })
}
