import type { ReactNode } from 'react'
import type { StatusAnswer } from '../../../indexer/answers'
import type { ExplorerView } from '../../../indexer/explorer/view'
import type { Range } from '../../../indexer/parameters'
import { Fact } from '../elements/basics'
import { rangeWords } from '../filters/range-words'
import { sitePath } from '../site/base-path'
import { Account } from '../values/account'
import { shortDateTime } from '../values/dates'
import { count } from '../values/format'
import { unitName } from '../values/money'
import { currentSite } from '../values/names'
import { UserText } from '../values/user-text'

/** The blocks that a report covers. The last one's hash fixes them all. */
export interface Covered {
  fromDepth: number | null
  toDepth: number | null
  lastHash: string | null
}

export async function coveredBy(
  view: ExplorerView,
  { fromDepth, toDepth }: Omit<Covered, 'lastHash'>,
): Promise<Covered> {
  return { fromDepth, toDepth, lastHash: toDepth === null ? null : (await view.block(String(toDepth))).hash }
}

interface PrintedHeadingProps {
  title: string
  summary?: string
  account?: string
  /** Left out for a report of one moment. */
  range?: Range
  covered: Covered
  /** The rows that this page holds, and what they are. */
  part?: { noun: string; offset: number; rows: number; total: number }
  status: StatusAnswer
  zone: string | null
}

/** On paper, this says what the screen's header and form say. It goes first in an element of class `report`. */
export function PrintedHeading(props: PrintedHeadingProps): ReactNode {
  const { title, summary, account, range, part, status, zone } = props
  const { fromDepth, toDepth, lastHash } = props.covered
  const { logo, contact } = currentSite()
  const period = rangeWords(range ?? {}).replace(/^ (?:in |on )?(.)/, (_, first: string) => first.toUpperCase())
  return (
    <div className="print-only printed-heading">
      {logo && <img className="logo" src={sitePath('/logo')} alt="" />}
      <h2>{title}</h2>
      {summary && <p>{summary}</p>}
      <dl className="facts">
        {account !== undefined && (
          <Fact name="Account">
            <Account account={account} full plain />
          </Fact>
        )}
        {range && (
          <Fact name="Period">
            {period || 'All time'}
            {zone && ` (times in ${zone})`}
          </Fact>
        )}
        <Fact name="Blocks">{toDepth === null ? 'None' : `${count(fromDepth!)} to ${count(toDepth)}`}</Fact>
        {lastHash && (
          <Fact name="Last block">
            <span className="mono">{lastHash}</span>
          </Fact>
        )}
        <Fact name="Network">
          <UserText text={status.network.name} />, with the genesis{' '}
          <span className="mono">{status.network.genesis}</span>
        </Fact>
        <Fact name="Amounts">In {unitName()}</Fact>
        <Fact name="Issued">
          {shortDateTime(Date.now(), zone ?? 'UTC')} {zone ?? 'UTC'}
          {currentSite().title && ` by ${currentSite().title}`}
          {contact && `, ${contact.replace(/^(mailto|tel):/, '')}`}
        </Fact>
        {part && part.rows < part.total && (
          <Fact name="This part">
            {part.noun} {count(part.offset + 1)} to {count(part.offset + part.rows)} of {count(part.total)}
          </Fact>
        )}
      </dl>
    </div>
  )
}
