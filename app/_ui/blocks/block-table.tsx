'use client'
import type { ReactNode } from 'react'
import { Table, type Columns } from '../elements/table'
import { blockPath } from '../site/links'
import { byteSize, count } from '../values/format'
import { AccountId, Id } from '../values/id'
import { figure } from '../values/money'
import { ListTime, ListTimeHeading } from '../values/time'
import { UserText } from '../values/user-text'
import type { ListedBlock } from './listed-block'

interface BlockTableProps {
  blocks: ListedBlock[]
  hasTimes: boolean
  producerHeading: string
}

export function BlockTable({ blocks, hasTimes, producerHeading }: BlockTableProps): ReactNode {
  const columns: Columns<ListedBlock> = [
    { heading: 'Block', className: 'c-lead', cell: ({ hash, depth }) => <a href={blockPath(hash)}>{count(depth)}</a> },
    { heading: 'Hash', className: 'c-wide', cell: ({ hash }) => <Id id={hash} /> },
    hasTimes && {
      heading: <ListTimeHeading />,
      className: 'c-end c-age',
      cell: ({ timestamp }) => timestamp !== null && <ListTime at={timestamp} />,
    },
    {
      heading: producerHeading,
      className: 'c-under',
      cell: ({ producer, producerName }) =>
        producer ? (
          <AccountId account={producer} name={producerName} />
        ) : (
          <span className="source icon-spark">Genesis</span>
        ),
    },
    { heading: 'Payload', className: 'c-wide c-text', cell: ({ payload }) => payload && <UserText text={payload} /> },
    {
      heading: 'Transactions',
      className: 'c-corner number',
      unit: ({ transactions }) => (transactions === 1 ? 'tx' : 'txs'),
      cell: ({ transactions }) => count(transactions),
    },
    { heading: 'Transferred', className: 'c-wide number', cell: ({ volume }) => figure(volume) },
    { heading: 'Size', className: 'c-wide number muted', cell: ({ size }) => byteSize(size) },
  ]
  return <Table className="folding" columns={columns} rows={blocks} keyOf={({ hash }) => hash} />
}
