'use client'
import type { ReactNode } from 'react'
import type { CounterpartiesAnswer, CounterpartyAnswer } from '../../../indexer/report-answers'
import { Share, Table, type Columns } from '../elements/table'
import { overviewOf, type FilterParams } from '../filters/filter-state'
import { count } from '../values/format'
import { AccountId } from '../values/id'
import { figure, unitName } from '../values/money'
import { TransfersLink } from './transfers-link'

interface CounterpartyTableProps {
  owner: string
  list: CounterpartiesAnswer
  /** The public name of each. */
  names: (string | null)[]
  params: FilterParams
  asOf: number | undefined
}

export function CounterpartyTable({ owner, list, names, params, asOf }: CounterpartyTableProps): ReactNode {
  const moved = ({ received, sent }: { received: string; sent: string }): string =>
    params.direction ? (params.direction === 'in' ? received : sent) : String(BigInt(received) + BigInt(sent))
  const zero = <span className="muted">{figure(0)}</span>
  const columns: Columns<CounterpartyAnswer> = [
    { heading: 'Rank', className: 'c-rank muted', cell: (_, index) => count(list.offset + index + 1) },
    {
      heading: 'Counterparty',
      className: 'c-lead',
      cell: ({ address }, index) => <AccountId account={address} name={names[index]} params={overviewOf(params)} />,
    },
    {
      heading: 'Received from it',
      className: 'c-end c-amount number',
      unit: () => 'in',
      cell: ({ received }) => (received === '0' ? zero : <span className="gain">+{figure(received)}</span>),
    },
    {
      heading: 'Sent to it',
      className: 'c-corner c-amount number',
      unit: () => 'out',
      cell: ({ sent }) => (sent === '0' ? zero : `−${figure(sent)}`),
    },
    {
      heading: `Share of the ${unitName()} moved`,
      className: 'c-wide c-share',
      cell: (party) => <Share part={moved(party)} whole={moved(list)} />,
    },
    {
      heading: 'Transfers',
      className: 'c-under c-link',
      // This counts both directions, so its link must not keep the page's.
      cell: (party) => <TransfersLink owner={owner} party={party} params={{ ...params, direction: undefined, asOf }} />,
    },
  ]
  return <Table className="folding" columns={columns} rows={list.items} keyOf={({ address }) => address} />
}
