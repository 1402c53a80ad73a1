import type { ReactNode } from 'react'
import type { HolderAnswer } from '../../indexer/report-answers'
import { capabilitiesOf } from '../../node/consensus/capabilities'
import { countOf } from '../../node/support/text'
import { answerPage } from '../_ui/site/answer-page'
import { Frame } from '../_ui/site/frame'
import { Account } from '../_ui/values/id'
import { CsvLink } from '../_ui/lists/list-tools'
import { MomentForms } from '../_ui/filters/moment-forms'
import { Card, Headline, Meter } from '../_ui/site/parts'
import { Paged } from '../_ui/lists/pager'
import { DateTime } from '../_ui/values/time'
import { apiPath, sitePath } from '../_ui/site/base-path'
import { coins, count, percentOf, share } from '../_ui/values/format'
import { blockPath } from '../_ui/site/links'
import { momentOf, pagingOf, textParam, type ListPageProps } from '../_ui/filters/query'
import { isAhead, momentWords } from '../_ui/filters/range-words'
import { refuseFilters } from '../_ui/filters/valid-filter'

const PATH = sitePath('/addresses')

interface Ranking {
  /** Only the present ones come with their transactions. */
  items: (HolderAnswer & { transactionCount?: number })[]
  offset: number
  supply: string
}

function HolderTable({ items, offset, supply }: Ranking): ReactNode {
  const hasCounts = items[0]?.transactionCount !== undefined
  return (
    <table className="folding">
      <thead>
        <tr>
          <th>Rank</th>
          <th>Address</th>
          <th className="number">Balance</th>
          <th className="c-share">Share of supply</th>
          {hasCounts && <th className="number">Transactions</th>}
        </tr>
      </thead>
      <tbody>
        {items.map(({ address, balance, transactionCount }, index) => (
          <tr key={address}>
            <td className="c-wide muted">{count(offset + index + 1)}</td>
            <td className="c-lead">
              <Account account={address} />
            </td>
            <td className="c-end c-amount number">{count(balance)}</td>
            <td className="c-under c-share">
              <span>{share(balance, supply)}</span>
              <Meter percent={percentOf(balance, supply)} />
            </td>
            {transactionCount !== undefined && (
              <td className="c-corner number muted" data-unit={transactionCount === 1 ? 'tx' : 'txs'}>
                {count(transactionCount)}
              </td>
            )}
          </tr>
        ))}
      </tbody>
    </table>
  )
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
