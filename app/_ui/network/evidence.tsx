import type { ReactNode } from 'react'
import type { EvidenceAnswer } from '../../../indexer/answers'
import { blockPath } from '../site/links'
import { Account } from '../values/account'
import { Id } from '../values/id'
import { Time } from '../values/time'
import { Code } from '../values/user-text'

const OFFENCES: Record<EvidenceAnswer['kind'], string> = {
  'same-slot': 'signed two blocks for one slot',
  contradiction: 'signed two headers that contradict each other',
}

export function Evidence({ evidence }: { evidence: EvidenceAnswer[] }): ReactNode {
  return (
    <ol className="rows">
      {evidence.map(({ producer, kind, seenAt, headers }) => (
        <li key={headers.map(({ hash }) => hash).join()}>
          <Account account={producer} /> <span>{OFFENCES[kind]}:</span>{' '}
          {headers.map(({ hash }) => (
            <Id key={hash} id={hash} path={blockPath(hash)} />
          ))}{' '}
          <span className="muted">
            Seen <Time at={seenAt} />.
          </span>
          <details>
            <summary>Both headers and their signatures</summary>
            <Code text={JSON.stringify(headers, null, 2)} />
          </details>
        </li>
      ))}
    </ol>
  )
}
