// The flow of coins around an account, as a drawing and as tables that hold the same.
import type { ReactNode } from 'react'
import type { Direction } from '../../../indexer/parameters'
import { accountUrlId } from '../../../node/protocol/ids'
import { countOf } from '../../../node/support/text'
import { tabPath } from '../address/account-tabs'
import { transfersPath } from '../address/transfers-link'
import { Card, Empty } from '../elements/basics'
import { Table, type Columns } from '../elements/table'
import { overviewOf, type FilterParams } from '../filters/filter-state'
import { accountPath, withParams, type Params } from '../site/links'
import { Account } from '../values/account'
import { shortId } from '../values/format'
import { figure, money, unitName } from '../values/money'
import { visibleText } from '../values/visible-text'
import { BOX, layOut, type Spot } from './flow-layout'
import { everyBranch, type AccountBranch, type FlowBranch, type FlowSide } from './flow-tree'

export interface Flow {
  centre: string
  sides: Record<Direction, FlowSide>
  range: FilterParams
  /** The block at which the links of its amounts are held, and the one at which the flow itself is. */
  asOf: number | undefined
  heldAt: number | undefined
}

/** The URL names each expanded account: `in` for its payers, and `out` for those whom it paid. */
export function openedParams({ sides }: Flow): Params {
  return { in: sides.in.opened.map(accountUrlId), out: sides.out.opened.map(accountUrlId) }
}

/** The flow with this branch expanded, or with it and all beyond it folded. */
function togglePath(flow: Flow, direction: Direction, branch: AccountBranch): string {
  const { opened } = flow.sides[direction]
  const folded = everyBranch([branch]).flatMap((each) =>
    each.kind === 'account' && each.state === 'open' ? [each.address] : [],
  )
  const accounts =
    branch.state === 'open' ? opened.filter((account) => !folded.includes(account)) : [...opened, branch.address]
  return withParams(tabPath(flow.centre, 'Flow'), {
    ...flow.range,
    asOf: flow.heldAt,
    ...openedParams(flow),
    [direction]: accounts.map(accountUrlId),
  })
}

/** Where the transfers behind a branch's amount are listed. */
function detailPath(flow: Flow, direction: Direction, branch: FlowBranch): string {
  const range = { ...flow.range, fromDepth: branch.fromDepth ?? flow.range.fromDepth, asOf: flow.asOf }
  switch (branch.kind) {
    case 'account':
      return transfersPath(branch.parent, branch.address, { ...range, direction })
    case 'others':
      return withParams(tabPath(branch.parent, 'Counterparties'), { ...range, direction, after: branch.after })
    case 'created':
      return `${withParams(accountPath(branch.parent), { ...range, kind: 'issue' })}#history`
  }
}

function BranchName({ flow, branch }: { flow: Flow; branch: FlowBranch }): ReactNode {
  if (branch.kind === 'account') return <Account account={branch.address} params={overviewOf(flow.range)} />
  if (branch.kind === 'created') return <span className="source icon-spark">New {unitName()}</span>
  return <span className="source">{countOf(branch.accounts, 'other account')}</span>
}

function amountLink(flow: Flow, direction: Direction, branch: FlowBranch): ReactNode {
  return (
    <a href={detailPath(flow, direction, branch)} title="See these transfers">
      {figure(branch.amount)}
    </a>
  )
}

interface ToggleProps {
  flow: Flow
  direction: Direction
  branch: FlowBranch
  /** The id of this link, so that the next page opens where this one was. */
  id: string
}

/** Expands a branch by one hop, or folds it. */
function Toggle({ flow, direction, branch, id }: ToggleProps): ReactNode {
  if (branch.kind !== 'account' || branch.state === 'full') return <span className="toggle" />
  if (branch.state === 'repeated')
    return (
      <span
        className="toggle"
        role="img"
        aria-label="Expanded elsewhere"
        title="This account is expanded elsewhere in the flow"
      >
        ↺
      </span>
    )
  const name = visibleText(shortId(branch.address))
  const label = `${branch.state === 'open' ? 'Hide' : 'Show'} ${direction === 'in' ? `who paid ${name}` : `whom ${name} paid`}`
  return (
    <a
      id={id}
      className="toggle"
      href={`${togglePath(flow, direction, branch)}#${id}`}
      aria-label={label}
      title={label}
    >
      {branch.state === 'open' ? '−' : '+'}
    </a>
  )
}

/** What a reader must know about an expanded branch. */
function branchNote(branch: FlowBranch, direction: Direction): string | null {
  if (branch.kind !== 'account' || branch.state !== 'open') return null
  if (branch.partial) return 'latest only'
  if (branch.children.length > 0) return null
  return direction === 'in' ? 'received none' : 'sent none'
}

function Box({ x, y, className, children }: Spot & { className: string; children: ReactNode }): ReactNode {
  return (
    <foreignObject x={x} y={y - BOX.height / 2} {...BOX}>
      <div className={`flow-box ${className}`}>{children}</div>
    </foreignObject>
  )
}

export function FlowDrawing({ flow }: { flow: Flow }): ReactNode {
  const { width, height, centre, boxes } = layOut(flow.sides)
  return (
    <div className="flow-drawing" role="group" aria-label="The flow, drawn. The tables below hold the same">
      <a className="skip-drawing button" href="#flow-tables">
        Skip to the tables
      </a>
      <div className="flow-sides" aria-hidden>
        <span>Came from</span>
        <span>Went to</span>
      </div>
      <svg width={width} height={height} viewBox={`0 0 ${width} ${height}`}>
        {boxes.map(({ branch, ribbon }) => (
          <path key={branch.key} className={`ribbon ${branch.kind}-ribbon`} d={ribbon} />
        ))}
        <Box {...centre} className="centre">
          <Account account={flow.centre} params={overviewOf(flow.range)} />
          <p>This account</p>
        </Box>
        {boxes.map(({ branch, direction, x, y }) => (
          <Box key={branch.key} x={x} y={y} className={branch.kind === 'account' ? `side-${direction}` : 'summary'}>
            <BranchName flow={flow} branch={branch} />
            <p>
              {amountLink(flow, direction, branch)} {branchNote(branch, direction)}
            </p>
            <Toggle flow={flow} direction={direction} branch={branch} id={`box-${branch.key}`} />
          </Box>
        ))}
      </svg>
    </div>
  )
}

const WORDS = {
  in: { title: 'Came from', party: 'Payer', none: 'It received nothing.' },
  out: { title: 'Went to', party: 'Payee', none: 'It sent nothing.' },
}

/** One side of the flow. Each branch is followed by those one hop further out, which are indented. */
export function FlowTable({ flow, direction }: { flow: Flow; direction: Direction }): ReactNode {
  const { branches, total } = flow.sides[direction]
  const { title, party, none } = WORDS[direction]
  const columns: Columns<FlowBranch> = [
    { heading: 'Hop', className: 'muted', cell: ({ hop }) => hop },
    {
      heading: party,
      cell: (branch) => (
        <div className={`flow-row hop-${Math.min(branch.hop, 5)}`}>
          <Toggle flow={flow} direction={direction} branch={branch} id={`row-${branch.key}`} />
          <BranchName flow={flow} branch={branch} />
          <span className="caption">{branchNote(branch, direction)}</span>
        </div>
      ),
    },
    { heading: 'Amount', className: 'c-amount number', cell: (branch) => amountLink(flow, direction, branch) },
  ]
  return (
    <Card title={title} aside={<span className="caption">{money(total)}</span>}>
      {branches.length === 0 ? (
        <Empty>{none}</Empty>
      ) : (
        <Table className="flow-table" columns={columns} rows={everyBranch(branches)} keyOf={({ key }) => key} />
      )}
    </Card>
  )
}
