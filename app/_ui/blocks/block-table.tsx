import type { ReactNode } from 'react'
import type { BlockAnswer, NetworkAnswer } from '../../../indexer/answers'
import { capabilitiesOf } from '../../../node/consensus/capabilities'
import { Table, type Columns } from '../elements/table'
import { blockPath } from '../site/links'
import { Account } from '../values/account'
import { consensusWords } from '../values/consensus-words'
import { byteSize, count } from '../values/format'
import { Id } from '../values/id'
import { figure } from '../values/money'
import { ListTime, ListTimeHeading } from '../values/time'
import { UserText } from '../values/user-text'
import { countInBlock } from '../values/without-rewards'

export function BlockTable({ blocks, network }: { blocks: BlockAnswer[]; network: NetworkAnswer }): ReactNode {
  const columns: Columns<BlockAnswer> = [
    { heading: 'Block', className: 'c-lead', cell: ({ hash, depth }) => <a href={blockPath(hash)}>{count(depth)}</a> },
    { heading: 'Hash', className: 'c-wide', cell: ({ hash }) => <Id id={hash} /> },
    capabilitiesOf(network).hasTimestamps && {
      heading: <ListTimeHeading />,
      className: 'c-end c-age',
      cell: ({ timestamp }) => timestamp !== null && <ListTime at={timestamp} />,
    },
    {
      heading: consensusWords(network).producer,
      className: 'c-under',
      cell: ({ producer }) =>
        producer ? <Account account={producer} /> : <span className="source icon-spark">Genesis</span>,
    },
    { heading: 'Payload', className: 'c-wide c-text', cell: ({ payload }) => payload && <UserText text={payload} /> },
    {
      heading: 'Transactions',
      className: 'c-corner number',
      unit: (block) => (countInBlock(network, block) === 1 ? 'tx' : 'txs'),
      cell: (block) => count(countInBlock(network, block)),
    },
    { heading: 'Transferred', className: 'c-wide number', cell: ({ volume }) => figure(volume) },
    { heading: 'Size', className: 'c-wide number muted', cell: ({ size }) => byteSize(size) },
  ]
  return <Table className="folding" columns={columns} rows={blocks} keyOf={({ hash }) => hash} />
}
