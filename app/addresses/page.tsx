import type { ReactNode } from 'react'
import type { HolderAnswer } from '../../indexer/report-answers'
import { capabilitiesOf } from '../../node/consensus/capabilities'
import { countOf } from '../../node/support/text'
import { MomentForms } from '../_ui/filters/moment-forms'
import { momentOf, pagingOf, textParam, type ListPageProps } from '../_ui/filters/query'
import { isAhead, momentWords } from '../_ui/filters/range-words'
import { refuseFilters } from '../_ui/filters/valid-filter'
import { CsvLink } from '../_ui/lists/list-tools'
import { Paged } from '../_ui/lists/pager'
import { Share, Table, type Columns } from '../_ui/elements/table'
import { answerPage } from '../_ui/site/answer-page'
import { apiPath, sitePath } from '../_ui/site/base-path'
import { Frame } from '../_ui/site/frame'
import { blockPath } from '../_ui/site/links'
import { Card, Headline } from '../_ui/elements/basics'
import { Account } from '../_ui/values/account'
import { coins, count } from '../_ui/values/format'
import { DateTime } from '../_ui/values/time'

const PATH = sitePath('/addresses')

/** Only the present holders come with a count of their transactions. */
type Holder = HolderAnswer & { transactionCount?: number }

function HolderTable({ items, offset, supply }: { items: Holder[]; offset: number; supply: string }): ReactNode {
  const columns: Columns<Holder> = [
    { heading: 'Rank', className: 'c-wide muted', cell: (_, index) => count(offset + index + 1) },
    { heading: 'Address', className: 'c-lead', cell: ({ address }) => <Account account={address} /> },
    { heading: 'Balance', className: 'c-end c-amount number', cell: ({ balance }) => count(balance) },
    {
      heading: 'Share of supply',
      className: 'c-under c-share',
      cell: ({ balance }) => <Share part={balance} whole={supply} />,
    },
    items[0]?.transactionCount !== undefined && {
      heading: 'Transactions',
      className: 'c-corner number muted',
      unit: ({ transactionCount }) => (transactionCount === 1 ? 'tx' : 'txs'),
      cell: ({ transactionCount }) => count(transactionCount!),
    },
  ]
  return <Table className="folding" columns={columns} rows={items} keyOf={({ address }) => address} />
}

export default async function AddressesPage({ searchParams }: ListPageProps): Promise<ReactNode> {
  const query = await searchParams
  return answerPage(async (view, status, { zone }) => {
    refuseFilters(query, 'It looks back with “at” or “depth”.')
    const moment = momentOf(query, zone)
    const paging = pagingOf(query)
    const tip = status.index.depth
    const past = moment && (await view.holders({ ...moment, ...paging }))
    const list = past ?? (await view.addresses(paging))
    const isOpen = isAhead(moment?.at, zone)
    const headline =
      past && !isOpen
        ? `${momentWords(moment)}, ${countOf(past.accounts, 'account')} held ${coins(past.supply)}.`
        : `${countOf(status.accounts, 'account holds', 'accounts hold')} ${coins(status.supply)}.`
    const detail = past && (
      <>
        {isOpen && 'That time is still to come. '}The balances are those after{' '}
        <a href={blockPath(past.hash)}>block {count(past.depth)}</a>
        {past.timestamp !== null && (
          <>
            , made <DateTime at={past.timestamp} /> ({zone})
          </>
        )}
        . {past.accounts > past.total && `The list ranks the richest ${count(past.total)}, and the CSV has all. `}
        <a href={PATH}>See the holders now</a>
      </>
    )
    const hasTimes = capabilitiesOf(status.network).hasTimestamps
    const pin = past ? undefined : { depth: list.depth, isHeld: textParam(query, 'cursor') !== undefined }
    return (
      // Ranking a past state reads every account, so it is not done again for each block.
      <Frame status={status} title="Addresses" follow={{ blocks: !past || past.depth === tip }}>
        <Headline detail={detail}>{headline}</Headline>
        <Card title="Holders" aside={<CsvLink path={apiPath('/addresses.csv')} params={{ depth: list.depth }} />}>
          <div className="filters">
            <MomentForms path={PATH} moment={moment} tip={tip} zone={hasTimes ? zone : null} />
          </div>
          <Paged
            list={list}
            path={PATH}
            params={{ ...moment }}
            pin={pin}
            byCursor={!past}
            empty="Nobody has been paid yet."
          >
            <HolderTable {...list} />
          </Paged>
        </Card>
      </Frame>
    )
  })
}
