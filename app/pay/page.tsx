import type { ReactNode } from 'react'
import type { StatusAnswer } from '../../indexer/answers'
import type { PaymentRequest, PaymentsAnswer } from '../../indexer/payment-answers'
import { parseTime } from '../../indexer/time'
import type { Address } from '../../node/protocol/types'
import { Card, Fact, Headline, Notice, type Tone } from '../_ui/elements/basics'
import type { ListPageProps } from '../_ui/filters/query'
import { listed } from '../_ui/lists/listed-transaction'
import { TransactionTable } from '../_ui/lists/transaction-table'
import { recipientOf, requestOf } from '../_ui/pay/read-request'
import { RequestCode } from '../_ui/pay/request-code'
import { RequestForm } from '../_ui/pay/request-form'
import { requestFormPath, requestPath } from '../_ui/pay/request-links'
import { answerPage } from '../_ui/site/answer-page'
import { sitePath } from '../_ui/site/base-path'
import { Frame } from '../_ui/site/frame'
import { Account } from '../_ui/values/account'
import { figure, money } from '../_ui/values/money'
import { DateTime } from '../_ui/values/time'
import { UserText } from '../_ui/values/user-text'
import '../_ui/wallet/wallet.css'

type Standing = [tone: Tone, word: string, words: string, detail: string]

/** It says "Paid" only of what no fork can take back. */
function standingOf(
  { amount }: PaymentRequest,
  { status, received }: PaymentsAnswer,
  { network }: StatusAnswer,
): Standing {
  const sum = money(received)
  const standings: Record<PaymentsAnswer['status'], Standing> = {
    unpaid: [
      'plain',
      'Unpaid',
      `this is a request for ${money(amount)}`,
      'This page changes by itself when a payment comes.',
    ],
    underpaid: [
      'warn',
      'Underpaid',
      `${figure(received)} of ${money(amount)} has been sent`,
      `${money(Math.max(0, amount - Number(received)))} is left to pay.`,
    ],
    pending: ['warn', 'Pending', `${sum} is on its way`, 'Nothing counts until a block holds it.'],
    confirmed: [
      'warn',
      'Confirmed',
      `${sum} has arrived, ${network.finality ? 'and is not final yet' : 'as far as this network can tell'}`,
      network.finality
        ? 'A fork can still take it back. Wait a moment.'
        : 'It has no finality, so a fork can take a payment back. That gets less likely with each block.',
    ],
    final: [
      'good',
      'Paid',
      `the request for ${money(amount)} is settled, and that is final`,
      BigInt(received) > amount ? `It was overpaid: ${sum} has been sent.` : 'No fork can take it back.',
    ],
  }
  return standings[status]
}

function NewRequest({ status, to }: { status: StatusAnswer; to?: Address }): ReactNode {
  return (
    <Frame status={status} title="Request a payment" follow={{ never: true }}>
      <Headline detail="A request is a link with a QR code. This explorer keeps nothing of it.">
        Request a payment.
      </Headline>
      <noscript>
        <Notice tone="warn">A request is made in your browser, so this form needs JavaScript.</Notice>
      </noscript>
      <div className="columns">
        <Card title="New request">
          <RequestForm to={to} />
        </Card>
      </div>
    </Frame>
  )
}

export default async function PayPage({ searchParams }: ListPageProps): Promise<ReactNode> {
  const query = await searchParams
  return answerPage(async (view, status) => {
    const request = requestOf(query, status.network)
    if (!request) return <NewRequest status={status} to={recipientOf(query)} />
    const { to, amount, payload, since } = request
    const payments = await view.payments(request)
    const [tone, word, words, detail] = standingOf(request, payments, status)
    const left = amount - Number(payments.received)
    const start = since === undefined ? null : parseTime(since, 'start')
    return (
      <Frame
        status={status}
        title="Payment request"
        news={payments.status + payments.received}
        follow={{ blocks: true, pool: { about: to } }}
      >
        <div aria-live="polite">
          <Headline detail={detail}>
            <span className={`state ${tone}`}>{word}:</span> {words}.
          </Headline>
        </div>
        <div className="columns">
          <Card
            title="The request"
            aside={
              left > 0 && (
                <a className="button primary" href={requestPath(request, sitePath('/wallet'))}>
                  Pay {money(left)}
                </a>
              )
            }
          >
            <dl className="facts">
              <Fact name="Amount">{money(amount)}</Fact>
              <Fact name="To">
                <Account account={to} full />
              </Fact>
              {payload && (
                <Fact name="Its maker wrote">
                  <q className="makers-text">
                    <UserText text={payload} />
                  </q>
                </Fact>
              )}
              {start !== null && (
                <Fact name="Counted from">
                  <DateTime at={start} />
                </Fact>
              )}
            </dl>
            <p className="card-foot muted">
              Anyone can make a request. This site has not checked who made this one, or what it is for.
            </p>
          </Card>
          {left > 0 && (
            <Card title="Show it, or send its link" aside={<a href={requestFormPath(to)}>New request</a>}>
              <RequestCode path={requestPath(request)} />
            </Card>
          )}
        </div>
        {payments.items.length > 0 && (
          <Card title="Its payments" aside={<a href={requestFormPath(to)}>New request</a>}>
            <TransactionTable rows={payments.items.map(listed)} />
          </Card>
        )}
      </Frame>
    )
  })
}
