// Where the chain has branched: forks that the node followed, and authorities that signed two conflicting blocks.
import type { ReactNode } from 'react'
import type { EvidenceAnswer, ForkAnswer } from '../../../indexer/answers'
import { countOf } from '../../../node/support/text'
import { blockPath } from '../site/links'
import { Account } from '../values/account'
import { count } from '../values/format'
import { Id } from '../values/id'
import { Time } from '../values/time'
import { Code } from '../values/user-text'

const DRAWN_BLOCKS = 10
const STEP = 22
const [ROOT_X, FIRST_X] = [34, 68]
const [WON_Y, LOST_Y] = [14, 44]

interface BranchProps {
  kind: 'won' | 'lost'
  length: number
  /** How many blocks to draw. The line is broken where some are left out. */
  drawn: number
  tip: number
}

function Branch({ kind, length, drawn, tip }: BranchProps): ReactNode {
  const y = kind === 'won' ? WON_Y : LOST_Y
  const xs = Array.from({ length: drawn }, (_, index) => FIRST_X + index * STEP)
  const end = xs.at(-1) ?? FIRST_X
  const gap = length > drawn ? xs[Math.floor(drawn / 2)] : undefined
  return (
    <g className={kind}>
      <path d={`M${ROOT_X} ${WON_Y}C${ROOT_X + 18} ${WON_Y} ${ROOT_X + 6} ${y} ${FIRST_X} ${y}H${end}`} />
      {xs.map((x) =>
        x === gap ? (
          <path key={x} className="gap" d={`M${x - 9} ${y}h18`} />
        ) : (
          <rect key={x} x={x - 6} y={y - 6} width="12" height="12" rx="3" />
        ),
      )}
      <text x={end + 13} y={y} dy="0.34em">
        {count(tip)}
      </text>
    </g>
  )
}

function Fork({ fork: { forkDepth, forkHash, oldTip, newTip, at } }: { fork: ForkAnswer }): ReactNode {
  const [won, lost] = [newTip.depth - forkDepth, oldTip.depth - forkDepth]
  const drawnLost = Math.min(lost, DRAWN_BLOCKS - (won > lost ? 1 : 0))
  return (
    <li>
      <svg viewBox="0 0 340 58" aria-hidden>
        {lost > 0 && <Branch kind="lost" length={lost} drawn={drawnLost} tip={oldTip.depth} />}
        <Branch kind="won" length={won} drawn={Math.min(won, DRAWN_BLOCKS)} tip={newTip.depth} />
        <g className="shared">
          <path d={`M0 ${WON_Y}H${ROOT_X}`} />
          <rect x={ROOT_X - 6} y={WON_Y - 6} width="12" height="12" rx="3" />
        </g>
      </svg>
      <p>
        After <a href={blockPath(forkHash)}>block {count(forkDepth)}</a>, a branch of{' '}
        <a href={blockPath(newTip.hash)}>{countOf(won, 'block')}</a> replaced one of{' '}
        <a href={blockPath(oldTip.hash)}>{countOf(lost, 'block')}</a>.{' '}
        <span className="muted">
          Switched <Time at={at} />.
        </span>
      </p>
    </li>
  )
}

export function Forks({ forks }: { forks: ForkAnswer[] }): ReactNode {
  return (
    <ol className="forks">
      {forks.map((fork) => (
        <Fork key={`${fork.at} ${fork.oldTip.hash} ${fork.newTip.hash}`} fork={fork} />
      ))}
    </ol>
  )
}

const OFFENCES: Record<EvidenceAnswer['kind'], string> = {
  'same-slot': 'signed two blocks for one slot',
  contradiction: 'signed two headers that contradict each other',
  certificate: 'signed two certificates for one depth',
}

export function Evidence({ evidence }: { evidence: EvidenceAnswer[] }): ReactNode {
  return (
    <ol className="rows">
      {evidence.map(({ producer, kind, seenAt, headers }) => (
        <li key={headers.map(({ hash }) => hash).join()}>
          <Account account={producer} /> <span>{OFFENCES[kind]}:</span>{' '}
          {headers.map(({ hash }) => (
            <Id key={hash} id={hash} path={kind === 'certificate' ? undefined : blockPath(hash)} />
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
