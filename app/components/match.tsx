import type { ReactNode } from 'react'
import type { MatchAnswer } from '../../indexer/answers'
import { isAddress } from '../../node/protocol/ids'
import { count } from '../lib/format'
import { ShortId } from './id'
import { UserText } from './user-text'

const KINDS = { block: 'Block', transaction: 'Transaction', address: 'Address' }

export function MatchSummary({ match }: { match: MatchAnswer }): ReactNode {
  const { kind, id, depth, payload } = match
  const isText = kind === 'address' && !isAddress(id)
  return (
    <>
      <span className="match-kind">{isText ? 'Text account' : KINDS[kind]}</span>
      {isText ? (
        <q className="text-account">
          <UserText text={id} />
        </q>
      ) : (
        <span className="id">
          <span>
            <ShortId id={id} />
          </span>
        </span>
      )}
      <span className="match-text">{payload && <UserText text={payload} />}</span>
      {depth !== null && <span className="muted">#{count(depth)}</span>}
    </>
  )
}
