'use client'
import { useRef, type ReactNode } from 'react'
import type { Payment } from '../../../client/payments/payment-state'
import type { NetworkAnswer } from '../../../indexer/answers'
import { isRecord, type Hash } from '../../../node/protocol/types'
import { countOf } from '../../../node/support/text'
import { Notice, type Tone } from '../elements/basics'
import { takeFocus } from '../elements/fields'
import { transactionPath } from '../site/links'
import { finalityNote } from '../values/consensus-words'
import { count, sentence, shortId } from '../values/format'
import { AccountId } from '../values/id'
import { money } from '../values/money'
import { UserText } from '../values/user-text'
import { truncated } from '../values/visible-text'
import { awaitsRival, type TrackedPayment } from './payment-tracker'
import { canRevive } from './repeats'

const RECORD_PREVIEW_CHARACTERS = 40

export function isUnfinished({ status }: Payment): boolean {
  return status !== 'confirmed' && status !== 'failed'
}

function Subject({ payment, namesSender }: { payment: Payment; namesSender: boolean }): ReactNode {
  const { data } = payment.transfer
  return (
    <span className="subject">
      {isRecord(data) ? (
        <span>
          <b>Record</b> “<UserText text={truncated(data.payload, RECORD_PREVIEW_CHARACTERS)} />”
        </span>
      ) : (
        <>
          <b>{money(data.amount)}</b> to <AccountId account={data.to} plain />
        </>
      )}
      {namesSender && (
        <span className="subject">
          {' '}
          from <AccountId account={data.from} plain />
        </span>
      )}
    </span>
  )
}

interface Wording {
  tone: Tone
  title: string
  text: ReactNode
  link?: [name: string, hash: Hash]
}

function wordingOf(tracked: TrackedPayment, network: NetworkAnswer, tipDepth?: number): Wording {
  const { payment, sendingUntil, sentAs } = tracked
  const { status, hash, block, final, endorsements = null, waitingForNonce, conflictsWith, allowsReplay } = payment
  const link: Wording['link'] = ['See the transaction', hash]
  const detail = sentence(payment.detail ?? 'no cause is known')
  const cause = conflictsWith ? detail.replace(conflictsWith, shortId(conflictsWith)) : detail
  const causeAnd = (more: string): ReactNode => (
    <>
      <UserText text={cause} />
      {more}
    </>
  )
  const outlook = allowsReplay
    ? 'The wallet keeps checking. It does not send it again, because this network could mine both.'
    : 'Do not send it anew: the wallet repeats this same transfer, which can count only once.'
  switch (status) {
    case 'unknown':
      if (sendingUntil > 0) return { tone: 'plain', title: 'Sending…', text: 'It can no longer be cancelled.' }
      return { tone: 'warn', title: 'Not known yet.', text: `It may or may not have been sent. ${outlook}` }
    case 'pending': {
      const gap = `It waits for nonce ${count(waitingForNonce ?? 0)}, and will go through once that gap is filled.`
      return { tone: 'warn', title: 'Sent.', text: waitingForNonce === null ? 'Waiting for a block…' : gap, link }
    }
    case 'stalled': {
      const settled = network.finality ? 'final' : 'confirmed'
      const plan =
        sendingUntil > 0 && awaitsRival(payment)
          ? `Keep this key open in the tab that sent it. Once the other is ${settled}, the wallet takes the next nonce, unless that would repeat a payment.`
          : `${conflictsWith && network.finality ? 'This one has failed only once the other is final. ' : ''}${outlook}`
      return { tone: 'warn', title: 'Held up, but it can still go through.', text: causeAnd(` ${plan}`) }
    }
    case 'confirmed': {
      const confirmations = Math.max(0, (tipDepth ?? 0) - block!.depth) + 1
      const standing = { final: network.finality ? final : null, endorsements }
      const text = (
        <>
          in block {count(block!.depth)}
          {tipDepth !== undefined && <span aria-live="off">, with {countOf(confirmations, 'confirmation')}</span>}.{' '}
          <span aria-live="off">{finalityNote(standing, network.authorities.length)}</span>
        </>
      )
      return { tone: 'good', title: final ? 'Final' : 'Confirmed', text, link }
    }
    case 'failed': {
      const title = isRecord(payment.transfer.data) ? 'Not stored' : 'Not paid'
      const rival: Wording['link'] = conflictsWith ? ['See the other transfer', conflictsWith] : undefined
      const revival = canRevive(payment)
        ? ' This network has no finality, so a fork can still bring this one through. The wallet keeps checking.'
        : ''
      if (sentAs) {
        const text = `This try failed, but an equal transfer from this key was sent.${revival}`
        return { tone: 'plain', title: 'Sent another time.', text, link: ['See that one', sentAs] }
      }
      if (revival) return { tone: 'warn', title: `${title} so far.`, text: causeAnd(revival), link: rival }
      return { tone: 'bad', title: `${title}.`, text: <UserText text={cause} />, link: rival }
    }
  }
}

const OTHER_NETWORK: Wording = {
  tone: 'plain',
  title: 'For another network.',
  text: 'This explorer cannot tell how it went, and does not send it.',
}

interface PaymentNoticesProps {
  payments: TrackedPayment[]
  network: NetworkAnswer
  tipDepth?: number
  /** The id of the payment whose notice takes the focus. */
  focusedId?: string
  namesSender?: boolean
  onDismiss: (id: string) => void
}

/** One notice for each payment, with its amount and recipient. */
export function PaymentNotices(props: PaymentNoticesProps): ReactNode {
  const { payments, network, tipDepth, focusedId, namesSender = false, onDismiss } = props
  const list = useRef<HTMLUListElement>(null)

  function dismiss(payment: Payment): void {
    if (
      (isUnfinished(payment) || canRevive(payment)) &&
      !confirm('Stop following this transfer? It is not cancelled, and may still go through.')
    )
      return
    list.current?.focus()
    onDismiss(payment.id)
  }

  return (
    <ul className="payments" aria-label="Your payments" tabIndex={-1} ref={list}>
      {payments.map((tracked) => {
        const { payment, saveError, isHidden } = tracked
        if (isHidden) return null
        const { tone, title, text, link } =
          tracked.genesis === network.genesis ? wordingOf(tracked, network, tipDepth) : OTHER_NETWORK
        return (
          <li key={payment.id} tabIndex={-1} ref={payment.id === focusedId ? takeFocus : undefined}>
            <Notice tone={tone}>
              <Subject payment={payment} namesSender={namesSender} /> <strong>{title}</strong> {text}{' '}
              {link && <a href={transactionPath(link[1])}>{link[0]}</a>}
              {saveError && isUnfinished(payment) && (
                <span className="unsaved"> Keep this page open, because it cannot be remembered. {saveError}</span>
              )}
            </Notice>
            {tracked.sendingUntil === 0 && (
              <button
                type="button"
                className="dismiss icon-cross"
                aria-label="Dismiss"
                title="Dismiss"
                onClick={() => dismiss(payment)}
              />
            )}
          </li>
        )
      })}
    </ul>
  )
}
