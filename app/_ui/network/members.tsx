import type { ReactNode } from 'react'
import type { AuthorityAnswer } from '../../../indexer/answers'
import { votesNeeded } from '../../../node/consensus/finality/membership'
import { quorumOf } from '../../../node/consensus/finality/state'
import { apiPath } from '../site/base-path'
import { blockPath } from '../site/links'
import { Card, Empty, Tag } from '../elements/basics'
import { Account, VoteFor } from '../values/account'
import { count } from '../values/format'
import { Time } from '../values/time'

/** The API's first page of terms holds every member and the latest terms that ended, which covers this many changes. */
const LISTED_CHANGES = 20

function BlockLink({ depth }: { depth: number }): ReactNode {
  return <a href={blockPath(depth)}>block {count(depth)}</a>
}

export function Away({ away }: { away: AuthorityAnswer[] }): ReactNode {
  return (
    <Card title="Away">
      <ul className="rows">
        {away.map(({ address, since, lastDepth, lastTimestamp }) => (
          <li key={address}>
            <Account account={address} />{' '}
            {lastDepth === null || lastDepth < since ? (
              <span>
                Has signed nothing since it became an authority in <BlockLink depth={since - 1} />.
              </span>
            ) : (
              <span>
                Away since it signed <BlockLink depth={lastDepth} />, <Time at={lastTimestamp!} />.
              </span>
            )}
          </li>
        ))}
      </ul>
    </Card>
  )
}

export function Members({ members }: { members: AuthorityAnswer[] }): ReactNode {
  const size = members.length
  return (
    <Card title="Members and votes">
      <ol className="rows">
        {members.map(({ address, since, away, vote }) => (
          <li key={address}>
            <Account account={address} />{' '}
            <span className="muted">since {since === 1 ? 'genesis' : <BlockLink depth={since} />}</span>{' '}
            {away && (
              <span>
                <Tag tone="warn">Away</Tag>
              </span>
            )}{' '}
            {vote && (
              <span>
                votes <VoteFor vote={vote} />
              </span>
            )}
          </li>
        ))}
      </ol>
      <p className="card-foot muted">
        Finality needs {quorumOf(size)} of {size} to sign, and a change of members needs the votes of{' '}
        {votesNeeded(size)}.
      </p>
    </Card>
  )
}

export function Changes({ terms }: { terms: AuthorityAnswer[] }): ReactNode {
  const changes = terms
    .flatMap(({ address, since, until }) => [
      ...(since > 1 ? [{ address, depth: since - 1, verb: 'admitted' }] : []),
      ...(until === null ? [] : [{ address, depth: until, verb: 'removed' }]),
    ])
    .sort((a, b) => b.depth - a.depth)
  return (
    <Card title="Changes of members">
      {changes.length === 0 ? (
        <Empty>The members are still those of genesis.</Empty>
      ) : (
        <ol className="rows">
          {changes.slice(0, LISTED_CHANGES).map(({ address, depth, verb }) => (
            <li key={depth}>
              <Account account={address} />{' '}
              <span>
                was {verb} in <BlockLink depth={depth} />.
              </span>
            </li>
          ))}
        </ol>
      )}
      {changes.length > LISTED_CHANGES && (
        <p className="card-foot">
          These are the latest {LISTED_CHANGES}. <a href={apiPath('/authorities')}>The API lists every term</a>
        </p>
      )}
    </Card>
  )
}
