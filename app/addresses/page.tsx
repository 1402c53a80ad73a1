import type { ReactNode } from 'react'
import type { HolderAnswer } from '../../indexer/report-answers'
import { capabilitiesOf } from '../../node/consensus/capabilities'
import { LIMITS } from '../../node/protocol/limits'
import { countOf } from '../../node/support/text'
import { depthOf, NO_BLOCK } from '../_ui/filters/moment-depth'
import { MomentForms } from '../_ui/filters/moment-forms'
import { momentOf, pagingOf, partOf, textParam, type ListPageProps } from '../_ui/filters/query'
import { isAhead, momentWords } from '../_ui/filters/range-words'
import { refuseFilters } from '../_ui/filters/valid-filter'
import { CsvLink } from '../_ui/lists/list-tools'
import { Paged } from '../_ui/lists/pager'
import { Share, Table, type Columns } from '../_ui/elements/table'
import { PrintButton } from '../_ui/print/print-button'
import { PrintedHeading } from '../_ui/print/printed-heading'
import { answerPage } from '../_ui/site/answer-page'
import { apiPath, sitePath } from '../_ui/site/base-path'
import { Frame } from '../_ui/site/frame'
import { blockPath, withParams, type Params } from '../_ui/site/links'
import { Card, Empty, Headline, Tag } from '../_ui/elements/basics'
import { Account } from '../_ui/values/account'
import { count } from '../_ui/values/format'
import { figure, money } from '../_ui/values/money'
import { isReserve } from '../_ui/values/names'
import { DateTime } from '../_ui/values/time'

const PATH = sitePath('/addresses')

/** Only the present holders come with a count of their transactions. */
type Holder = HolderAnswer & { transactionCount?: number; emptyCount?: number }

const movementsOf = ({ transactionCount, emptyCount }: Holder): number => transactionCount! - emptyCount!

interface HolderTableProps {
  items: Holder[]
  offset: number
  supply: string
  /** The query of the links to accounts. */
  params: Params | undefined
}

function HolderTable({ items, offset, supply, params }: HolderTableProps): ReactNode {
  const columns: Columns<Holder> = [
    { heading: 'Rank', className: 'c-rank muted', cell: (_, index) => count(offset + index + 1) },
    {
      heading: 'Address',
      className: 'c-lead',
      cell: ({ address }) => (
        <>
          <Account account={address} params={params} /> {isReserve(address) && <Tag>Reserve</Tag>}
        </>
      ),
    },
    { heading: 'Balance', className: 'c-end c-amount number', cell: ({ balance }) => figure(balance) },
    {
      heading: 'Share of supply',
      className: 'c-under c-share',
      cell: ({ balance }) => <Share part={balance} whole={supply} />,
    },
    items[0]?.transactionCount !== undefined && {
      heading: 'Transactions',
      className: 'c-corner number muted',
      unit: (holder) => (movementsOf(holder) === 1 ? 'tx' : 'txs'),
      cell: (holder) => count(movementsOf(holder)),
    },
  ]
  return <Table className="folding" columns={columns} rows={items} keyOf={({ address }) => address} />
}

export default async function AddressesPage({ searchParams }: ListPageProps): Promise<ReactNode> {
  const query = await searchParams
  return answerPage(async (view, status, { zone, params: { tz } }) => {
    refuseFilters(query, 'It looks back with “at” or “depth”.')
    const moment = momentOf(query, zone)
    const tip = status.index.depth
    const blocksZone = capabilitiesOf(status.network).hasTimestamps ? zone : null
    const forms = (
      <div className="filters">
        <MomentForms path={PATH} moment={moment} tip={tip} zone={blocksZone} />
      </div>
    )
    const now = <a href={withParams(PATH, { tz })}>See the holders now</a>
    if (moment?.at !== undefined && (await depthOf(view, moment)) === NO_BLOCK)
      return (
        <Frame status={status} title="Addresses">
          <Headline detail={now}>{momentWords(moment)}, the network had not started.</Headline>
          <Card title="Holders">
            {forms}
            <Empty>There were no accounts then.</Empty>
          </Card>
        </Frame>
      )

    const past = moment && (await view.holders(moment, partOf(query, LIMITS.statementRows)))
    const list = past ?? (await view.addresses(pagingOf(query)))
    const isOpen = isAhead(moment?.at, zone)
    const headline =
      past && !isOpen
        ? `${momentWords(moment)}, ${countOf(past.accounts, 'account')} held ${money(past.supply)}.`
        : `${countOf(past?.accounts ?? list.total, 'account holds', 'accounts hold')} ${money(list.supply)}.`
    const ranked =
      past && past.accounts > past.total ? `The list ranks the richest ${count(past.total)}, and the CSV has all. ` : ''
    const detail = past && (
      <>
        {isOpen && 'That time is still to come. '}The balances are those after{' '}
        <a href={blockPath(past.hash)}>block {count(past.depth)}</a>
        {past.timestamp !== null && (
          <>
            , made <DateTime at={past.timestamp} /> ({zone})
          </>
        )}
        . {ranked}
        {now}
      </>
    )
    const pin = past ? undefined : { depth: list.depth, isHeld: textParam(query, 'cursor') !== undefined }
    const atBlock = { depth: list.depth, tz }
    // A time that is still to come names another block each time.
    const held = moment && !isOpen ? { tz, ...moment } : moment || pin?.isHeld ? atBlock : undefined
    const isPart = list.items.length < list.total
    const tools = (
      <div className="list-tools">
        <a className="button" href={sitePath('/accounts')}>
          Your accounts
        </a>
        {past || !isPart ? (
          <PrintButton heldPath={isPart && withParams(PATH, { ...held, page: query.page })} />
        ) : (
          <a className="button" href={withParams(PATH, atBlock)}>
            View as a report
          </a>
        )}
        <CsvLink path={apiPath('/addresses.csv')} params={{ depth: list.depth, tz: blocksZone }} />
      </div>
    )
    return (
      // Ranking a past state reads every account, so it is not done again for each block.
      <Frame status={status} title="Addresses" follow={{ blocks: !past || past.depth === tip }}>
        <Headline detail={detail}>{headline}</Headline>
        <div className="report">
          <PrintedHeading
            title="Holders"
            summary={`${headline} ${ranked}`}
            covered={{ fromDepth: 0, toDepth: list.depth, lastHash: list.hash }}
            part={{ noun: 'Holders', offset: list.offset, rows: list.items.length, total: list.total }}
            status={status}
            zone={blocksZone}
          />
          <Card title="Holders" aside={tools}>
            {forms}
            <Paged
              list={list}
              path={PATH}
              params={past && held}
              pin={pin}
              byCursor={!past}
              firstPath={pin?.isHeld ? withParams(PATH, atBlock) : undefined}
              size={past && LIMITS.statementRows}
              empty="Nobody has been paid yet."
            >
              <HolderTable {...list} params={held} />
            </Paged>
          </Card>
        </div>
      </Frame>
    )
  })
}
