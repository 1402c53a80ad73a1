import type { ReactNode } from 'react'
import type { MatchAnswer } from '../../../indexer/search-answers'
import { isAddress } from '../../../node/protocol/ids'
import { countOf } from '../../../node/support/text'
import { longDate } from '../values/date-words'
import { coins, count } from '../values/format'
import { PublicName, ShortId } from '../values/id'
import { UserText } from '../values/user-text'
import { excerptOf } from './excerpt'

const KINDS = { block: 'Block', transaction: 'Transaction', address: 'Address' }

export function kindOf({ kind, id, day }: MatchAnswer): string {
  if (day) return 'Day'
  return kind === 'address' && !isAddress(id) ? 'Text account' : KINDS[kind]
}

/** A transaction's payload, with the words that matched in view. */
export function Excerpt({ match }: { match: MatchAnswer }): ReactNode {
  const parts = excerptOf(match.transaction?.payload ?? '', match.highlights)
  return (
    <bdi>
      {parts.map(({ text, isMatch }, at) => (
        <span key={at} className={isMatch ? 'hit' : undefined}>
          <UserText text={text} isPart />
        </span>
      ))}
    </bdi>
  )
}

function MatchText({ match }: { match: MatchAnswer }): ReactNode {
  const { kind, id, by, name, day } = match
  if (day) return longDate(day.date)
  if (by === 'payload') return <Excerpt match={match} />
  if (kind === 'address' && !isAddress(id))
    return (
      <q className="text-account">
        <UserText text={id} />
      </q>
    )
  return (
    <>
      <span className="id">
        <span>
          <ShortId id={id} />
        </span>
      </span>
      {name && <PublicName name={name} />}
    </>
  )
}

function noteOf({ day, depth, transaction }: MatchAnswer): string | null {
  if (day) return countOf(day.blocks, 'block')
  if (!transaction) return depth === null ? null : `#${count(depth)}`
  const what = transaction.record ? 'record' : coins(transaction.amount)
  return transaction.status === 'confirmed' ? what : `${what}, ${transaction.status}`
}

/** One line, for the search box's suggestions. */
export function MatchSummary({ match }: { match: MatchAnswer }): ReactNode {
  const note = noteOf(match)
  return (
    <>
      <span className="match-kind">{kindOf(match)}</span>
      <span className="match-text">
        <MatchText match={match} />
      </span>
      {note && <span className="muted">{note}</span>}
    </>
  )
}
