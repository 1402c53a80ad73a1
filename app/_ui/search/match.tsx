// One match of a search, as both the suggestions and the results show it.
import type { ReactNode } from 'react'
import type { MatchAnswer } from '../../../indexer/search-answers'
import { isAddress } from '../../../node/protocol/ids'
import { countOf } from '../../../node/support/text'
import { isBareDate, longDate } from '../values/date-words'
import { count } from '../values/format'
import { PublicName, ShortId } from '../values/id'
import { money } from '../values/money'
import { UserText } from '../values/user-text'
import { firstCharacters } from '../values/visible-text'

interface ExcerptPart {
  text: string
  isMatch: boolean
}

/** The characters that are kept on each side of a match, and of a match itself. */
const KEPT = { before: 16, after: 60, match: 80 }

function lastCharacters(text: string, count: number): string {
  return [...text.slice(-2 * count - 2)].slice(-count).join('')
}

function shortened(text: string, fromStart: number, fromEnd: number): string {
  const [start, end] = [firstCharacters(text, fromStart), fromEnd > 0 ? lastCharacters(text, fromEnd) : '']
  return start.length + end.length + 1 < text.length ? `${start}…${end}` : text
}

/** A payload with what stands far from its matches left out, so that they are in view however long it is. */
function excerptOf(payload: string, highlights: MatchAnswer['highlights']): ExcerptPart[] {
  const parts: ExcerptPart[] = []
  let passed = 0
  for (const { start, end } of highlights) {
    const gap = payload.slice(passed, start)
    parts.push({ text: shortened(gap, passed === 0 ? 0 : KEPT.before, KEPT.before), isMatch: false })
    parts.push({ text: shortened(payload.slice(start, end), KEPT.match, 0), isMatch: true })
    passed = end
  }
  parts.push({ text: shortened(payload.slice(passed), KEPT.after, 0), isMatch: false })
  return parts.filter(({ text }) => text !== '')
}

const KINDS = { block: 'Block', transaction: 'Transaction', address: 'Address' }

export function kindOf({ kind, id, day }: MatchAnswer): string {
  if (day) return ['Year', 'Month', 'Day'][day.date.split('-').length - 1]!
  return kind === 'address' && !isAddress(id) ? 'Text account' : KINDS[kind]
}

/** `3 November 2026`, or `November 2026` for `2026-11`. */
export function periodName(date: string): string {
  return isBareDate(`${date}-01`) ? longDate(`${date}-01`).slice('1 '.length) : longDate(date)
}

/** Such a match soon goes out of date. */
export function isPending({ transaction }: MatchAnswer): boolean {
  return transaction?.status === 'pending'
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
  if (day) return periodName(day.date)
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
  const what = transaction.record ? 'record' : money(transaction.amount)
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
