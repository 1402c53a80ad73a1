import type { ReactNode } from 'react'
import type { TransactionAnswer } from '../../../indexer/answers'
import { countOf } from '../../../node/support/text'
import { Headline, Notice } from '../elements/basics'
import { blockPath, transactionPath } from '../site/links'
import { finalityNote } from '../values/consensus-words'
import { count, sentence } from '../values/format'
import { money } from '../values/money'
import { UserText } from '../values/user-text'

const STATES = {
  final: { word: 'Final', tone: 'good' },
  confirmed: { word: 'Confirmed', tone: 'good' },
  pending: { word: 'Pending', tone: 'warn' },
  orphaned: { word: 'Orphaned', tone: 'bad' },
  dropped: { word: 'Dropped', tone: 'bad' },
}

function subjectOf({ record, minting, from, amount, depth }: TransactionAnswer): string {
  if (record) return 'this record'
  if (from === null) return `this ${depth === 0 ? 'starting balance' : 'reward'} of ${money(amount)}`
  return `this ${minting ? 'minting' : 'payment'} of ${money(amount)}`
}

function outcomeOf({ status, depth, record, minting, waitingForNonce, replacedIn }: TransactionAnswer): string {
  if (waitingForNonce !== null) return `is waiting for nonce ${count(waitingForNonce)}`
  if (status === 'pending') return `is waiting for a block${replacedIn.length > 0 ? ' again' : ''}`
  if (status !== 'confirmed') return 'is not on the chain'
  return `${record ? 'is stored' : minting ? 'took place' : 'arrived'} in block ${count(depth ?? 0)}`
}

function detailOf(transaction: TransactionAnswer, authorities: number): ReactNode {
  const { status, confirmations, dropReason, nonce, waitingForNonce } = transaction
  if (waitingForNonce !== null)
    return `Its nonce is ${count(nonce)}, and the sender has no transfer with nonce ${count(waitingForNonce)} yet. It will go through once that gap is filled.`
  if (status === 'pending') return 'Nothing counts until a block holds it.'
  if (status === 'orphaned') return 'Its block lost to another branch, so it does not count.'
  if (status === 'dropped') return <UserText text={sentence(`It left the pool: ${dropReason ?? 'no block took it'}`)} />
  return `It has ${countOf(confirmations, 'confirmation')}. ${finalityNote(transaction, authorities)}`.trim()
}

/** Someone may have seen it confirmed in a block that no longer counts. */
function ForkNotice({ transaction }: { transaction: TransactionAnswer }): ReactNode {
  const { status, from, replacedIn, occurrences } = transaction
  // Equal classic rewards share a hash, so an orphan's reward says nothing about this one.
  if (!replacedIn[0] || from === null || status === 'orphaned' || occurrences > 1) return null
  const orphan = <a href={blockPath(replacedIn[0])}>the block that held it</a>
  if (status === 'confirmed')
    return <Notice tone="plain">A fork replaced {orphan} before. It counts once, in the block named above.</Notice>
  return (
    <Notice tone="warn">
      <strong>A fork undid this transfer.</strong> Another branch replaced {orphan}, so no confirmation from there
      counts. It is in the pool, and need not be sent again.
    </Notice>
  )
}

interface VerdictProps {
  transaction: TransactionAnswer
  /** The other transfer that has its nonce on the chain. */
  rival: string | null
  authorities: number
}

/** Says whether it arrived, and adds a notice for whatever would make that answer misleading. */
export function Verdict({ transaction, rival, authorities }: VerdictProps): ReactNode {
  const { status, final, minting, record, occurrences, from, to, amount } = transaction
  const { word, tone } = STATES[final ? 'final' : status]
  return (
    <>
      <div aria-live="polite">
        <Headline detail={<span aria-live="off">{detailOf(transaction, authorities)}</span>}>
          <span className={`state ${tone}`}>{word}:</span> {subjectOf(transaction)} {outcomeOf(transaction)}.
        </Headline>
      </div>
      <ForkNotice transaction={transaction} />
      {rival && (
        <Notice tone="warn">
          <a href={transactionPath(rival)}>Another transfer</a> has used its nonce, {count(transaction.nonce)}. This one
          cannot count while that one is on the chain.
        </Notice>
      )}
      {minting && !record && (
        <Notice tone="warn">
          <strong>This transfer mints coins.</strong> Under classic rules a transfer to oneself adds its amount, here{' '}
          {money(amount)}, to the balance and to the supply.
        </Notice>
      )}
      {from === to && !minting && !record && <Notice tone="plain">A transfer to oneself changes no balance.</Notice>}
      {occurrences > 1 && (
        <Notice tone={from === null ? 'plain' : 'warn'}>
          <strong>This hash stands on the chain {count(occurrences)} times,</strong> and each time counts.{' '}
          {from === null ? 'Equal rewards share one hash.' : 'Classic rules let a signed payment be repeated.'} This
          page shows one occurrence, and lists all of them below.
        </Notice>
      )}
    </>
  )
}
