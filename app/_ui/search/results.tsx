import type { ReactNode } from 'react'
import type { TransactionAnswer } from '../../../indexer/answers'
import type { MatchAnswer } from '../../../indexer/search-answers'
import { countOf } from '../../../node/support/text'
import { Tag } from '../elements/basics'
import { ReplacedMark } from '../lists/transaction-table'
import { sitePath } from '../site/base-path'
import { matchPath, withParams } from '../site/links'
import { Account } from '../values/account'
import { count, sourceOfCoinbase } from '../values/format'
import { Id } from '../values/id'
import { money } from '../values/money'
import { DateTime } from '../values/time'
import { Note } from '../values/user-text'
import { Excerpt, kindOf, periodName } from './match'

interface Parts {
  title: ReactNode
  value?: ReactNode
  detail?: ReactNode
}

function Parties({ transaction }: { transaction: TransactionAnswer }): ReactNode {
  const { from, to, record } = transaction
  if (record) return <Account account={to} />
  return (
    <>
      {from === null ? (
        <span className="source icon-spark">{sourceOfCoinbase(transaction)}</span>
      ) : (
        <Account account={from} />
      )}
      <span className="icon-arrow" role="img" aria-label="to" />
      <Account account={to} />
    </>
  )
}

function transactionParts(match: MatchAnswer, transaction: TransactionAnswer): Parts {
  const { payload, status, record, amount } = transaction
  return {
    title: payload ? (
      <a href={matchPath(match)}>
        <Excerpt match={match} />
      </a>
    ) : (
      <Id id={match.id} path={matchPath(match)} />
    ),
    value: (
      <>
        {status === 'pending' && <Tag tone="warn">Pending</Tag>}
        {status === 'orphaned' && <Tag tone="bad">Orphaned</Tag>}
        {status === 'dropped' && <Tag tone="bad">Dropped</Tag>} {record ? <Tag>Record</Tag> : money(amount)}
      </>
    ),
    detail: (
      <>
        <span className="result-parties">
          <Parties transaction={transaction} />
        </span>
        <ReplacedMark status={status} replacedIn={transaction.replacedIn} />
        {transaction.hidden && <Note {...transaction} />}
        {payload && <Id id={match.id} path={matchPath(match)} />}
      </>
    ),
  }
}

function dayParts(match: MatchAnswer, { date, tz, blocks }: NonNullable<MatchAnswer['day']>): Parts {
  return {
    title: <a href={matchPath(match)}>Transactions of {periodName(date)}</a>,
    detail: (
      <>
        <a href={withParams(sitePath('/blocks'), { since: date, until: date, tz })}>Its {countOf(blocks, 'block')}</a>
        <a href={withParams(sitePath('/addresses'), { at: date, tz })}>Balances at its end</a>
      </>
    ),
  }
}

function partsOf(match: MatchAnswer): Parts {
  const { kind, id, depth, transaction, day } = match
  if (transaction) return transactionParts(match, transaction)
  if (day) return dayParts(match, day)
  if (kind === 'address') return { title: <Account account={id} full /> }
  return { title: <a href={matchPath(match)}>Block {count(depth!)}</a>, detail: <Id id={id} /> }
}

function Place({ match: { kind, day, depth, timestamp } }: { match: MatchAnswer }): ReactNode {
  if (day) return day.tz
  return (
    <>
      {kind === 'transaction' && depth !== null && <span>Block {count(depth)}</span>}
      {timestamp !== null && <DateTime at={timestamp} />}
    </>
  )
}

export function Results({ matches }: { matches: MatchAnswer[] }): ReactNode {
  return (
    <ol className="results">
      {matches.map((match, at) => {
        const { title, value, detail } = partsOf(match)
        return (
          <li key={at}>
            <span className="result-kind">{kindOf(match)}</span>
            <span className="result-title">{title}</span>
            {value && <span className="result-value">{value}</span>}
            {detail && <span className="result-detail">{detail}</span>}
            {detail && (
              <span className="result-place">
                <Place match={match} />
              </span>
            )}
          </li>
        )
      })}
    </ol>
  )
}
