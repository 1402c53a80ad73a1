import type { ReactNode } from 'react'
import type { PeerAnswer, ProducerAnswer, StatusAnswer } from '../../../indexer/answers'
import { countOf } from '../../../node/support/text'
import { Account } from '../values/id'
import { Meter, Tag } from '../site/parts'
import { Time } from '../values/time'
import { UserText } from '../values/user-text'
import { count, percentOf, share } from '../values/format'
import { blockPath } from '../site/links'
import type { RecentMisses } from './recent-misses'

interface ProducerTableProps {
  producers: ProducerAnswer[]
  status: StatusAnswer
  /** Null without slots. */
  misses: RecentMisses | null
}

export function ProducerTable({ producers, status, misses }: ProducerTableProps): ReactNode {
  const { finality, authorities } = status.network
  return (
    <table className="folding">
      <thead>
        <tr>
          <th>Address</th>
          <th className="number">Blocks</th>
          <th className="c-share">Share of blocks</th>
          {misses && <th className="number">Missed slots, last {countOf(misses.blocks, 'block')}</th>}
          <th className="number">Last block</th>
        </tr>
      </thead>
      <tbody>
        {producers.map(({ address, blocks, lastDepth, lastTimestamp }) => (
          <tr key={address}>
            <td className="c-lead">
              <Account account={address} /> {finality && !authorities.includes(address) && <Tag>Former</Tag>}
            </td>
            <td className="c-end c-amount number" data-unit={blocks === 1 ? 'block' : 'blocks'}>
              {count(blocks)}
            </td>
            <td className="c-under c-share">
              <span>{share(blocks, status.index.depth)}</span>
              <Meter percent={percentOf(blocks, status.index.depth)} />
            </td>
            {misses && (
              <td className="c-corner number" data-unit="missed lately">
                {count(misses.byAuthority.get(address) ?? 0)}
              </td>
            )}
            <td className="c-wide number">
              {lastDepth === null ? 'none' : <a href={blockPath(lastDepth)}>{count(lastDepth)}</a>}
              {lastTimestamp !== null && (
                <span className="since muted">
                  <Time at={lastTimestamp} />
                </span>
              )}
            </td>
          </tr>
        ))}
      </tbody>
    </table>
  )
}

export function PeerTable({ peers }: { peers: PeerAnswer[] }): ReactNode {
  return (
    <table className="folding">
      <thead>
        <tr>
          <th>Peer</th>
          <th>Direction</th>
          <th>Version</th>
          <th className="number">Known depth</th>
          <th className="number">Connected</th>
        </tr>
      </thead>
      <tbody>
        {peers.map(({ address, direction, plain, version, depth, connectedAt }, index) => (
          <tr key={index}>
            <td className="c-lead mono">
              <UserText text={address} />
            </td>
            <td className="c-wide">{direction}</td>
            <td className="c-under">
              {version === null ? (
                <span className="muted">{plain ? 'plain peer' : 'no version'}</span>
              ) : (
                <UserText text={version} />
              )}
            </td>
            <td className="c-end number" data-unit="deep">
              {depth === null ? '?' : count(depth)}
            </td>
            <td className="c-corner number muted">
              <Time at={connectedAt} />
            </td>
          </tr>
        ))}
      </tbody>
    </table>
  )
}
