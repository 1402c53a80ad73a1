import type { ReactNode } from 'react'
import type { PeerAnswer, ProducerAnswer, StatusAnswer } from '../../../indexer/answers'
import { countOf } from '../../../node/support/text'
import { Share, Table, type Columns } from '../elements/table'
import { blockPath } from '../site/links'
import { Tag } from '../elements/basics'
import { Account } from '../values/account'
import { count } from '../values/format'
import { Time } from '../values/time'
import { UserText } from '../values/user-text'
import type { RecentMisses } from './recent-misses'

function lastBlockOf({ lastDepth, lastTimestamp }: ProducerAnswer): ReactNode {
  return (
    <>
      {lastDepth === null ? 'none' : <a href={blockPath(lastDepth)}>{count(lastDepth)}</a>}{' '}
      {lastTimestamp !== null && (
        <span className="since muted">
          <Time at={lastTimestamp} />
        </span>
      )}
    </>
  )
}

interface ProducerTableProps {
  producers: ProducerAnswer[]
  status: StatusAnswer
  /** Null on a network without time slots, and on one that rests. */
  misses: RecentMisses | null
}

export function ProducerTable({ producers, status, misses }: ProducerTableProps): ReactNode {
  const { finality, authorities } = status.network
  const columns: Columns<ProducerAnswer> = [
    {
      heading: 'Address',
      className: 'c-lead',
      cell: ({ address }) => (
        <>
          <Account account={address} /> {finality && !authorities.includes(address) && <Tag>Former</Tag>}
        </>
      ),
    },
    {
      heading: 'Blocks',
      className: 'c-end c-amount number',
      unit: ({ blocks }) => (blocks === 1 ? 'block' : 'blocks'),
      cell: ({ blocks }) => count(blocks),
    },
    {
      heading: 'Share of blocks',
      className: 'c-under c-share',
      cell: ({ blocks }) => <Share part={blocks} whole={status.index.depth} />,
    },
    misses !== null && {
      heading: `Missed slots, last ${countOf(misses.blocks, 'block')}`,
      className: 'c-corner number',
      unit: () => 'missed lately',
      cell: ({ address }) => count(misses.byAuthority.get(address) ?? 0),
    },
    status.network.idleInterval !== null && {
      heading: 'Missed slots',
      className: 'c-corner number',
      unit: () => 'missed',
      cell: ({ missedSlots }) => (missedSlots === null ? '?' : count(missedSlots)),
    },
    { heading: 'Last block', className: 'c-wide number', cell: lastBlockOf },
  ]
  return <Table className="folding" columns={columns} rows={producers} keyOf={({ address }) => address} />
}

const PEER_COLUMNS: Columns<PeerAnswer> = [
  { heading: 'Peer', className: 'c-lead mono', cell: ({ address }) => <UserText text={address} /> },
  { heading: 'Direction', className: 'c-wide', cell: ({ direction }) => direction },
  {
    heading: 'Version',
    className: 'c-under',
    cell: ({ version, plain }) =>
      version === null ? (
        <span className="muted">{plain ? 'plain peer' : 'no version'}</span>
      ) : (
        <UserText text={version} />
      ),
  },
  {
    heading: 'Known depth',
    className: 'c-end number',
    unit: () => 'deep',
    cell: ({ depth }) => (depth === null ? '?' : count(depth)),
  },
  { heading: 'Connected', className: 'c-corner number muted', cell: ({ connectedAt }) => <Time at={connectedAt} /> },
]

export function PeerTable({ peers }: { peers: PeerAnswer[] }): ReactNode {
  return <Table className="folding" columns={PEER_COLUMNS} rows={peers} keyOf={(_, index) => index} />
}
