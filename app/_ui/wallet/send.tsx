'use client'
import type { PaymentRequest } from '../../../indexer/payment-answers'
import { useState, type ReactNode } from 'react'
import type { NetworkAnswer } from '../../../indexer/answers'
import { capabilitiesOf } from '../../../node/consensus/capabilities'
import { plainAmount } from '../../../node/support/amounts'
import { explorerClient } from '../browser/explorer-client'
import { Card, Notice } from '../elements/basics'
import { Field, LocalForm, useTask } from '../elements/fields'
import { payloadOf } from '../elements/file-digest'
import { count } from '../values/format'
import { amountBox, pageCurrency, unitName } from '../values/money'
import type { OpenKey } from './key-file'
import { earlierRecord, NotaryField, useNotary, type Notary } from './notary'
import { checkPageCurrency, paymentOrder, recordOrder, type Order, type PaymentForm } from './order'
import { PaymentNotices } from './payment-notices'
import type { PaymentTracker, TrackedPayment } from './payment-tracker'
import { recipientQuestions } from './recipient-questions'
import { repeatQuestion, UnaskedRepeat, type EarlierPayment } from './repeats'
import { Review, type Question } from './review'
import { RequestNotice, requestQuestions, useLeftToPay } from './use-request'

const BLANK: PaymentForm = { to: '', amount: '', note: '' }
const KINDS = ['Payment', 'Record', 'File'] as const

interface Reviewed {
  order: Order
  questions: Question[]
  /** The equal payments that the payer is asked about. */
  earlier?: EarlierPayment[]
  /** How often Send has come back with a new question. */
  round?: number
}

function recordedQuestion(notary: Notary, { payload }: Order, earlier: TrackedPayment[]): Question[] {
  const record = earlierRecord(notary)
  const isSent = earlier.some(({ payment }) => payment.status !== 'failed' && payment.transfer.data.payload === payload)
  if (!record && !isSent) return []
  const warning = record
    ? `This file was recorded in block ${count(record.depth!)} already, and that record stays the first.`
    : 'You have already sent a record of this file.'
  return [{ warning, confirmation: 'I want to store it again' }]
}

function filePayloadOf({ file, digest }: Notary): string {
  const payload = payloadOf(digest)
  if (payload === null) throw new Error(file ? 'the file has not been read to its end' : 'choose a file first')
  return payload
}

export function ReadOnlyNotice(): ReactNode {
  return (
    <Notice tone="warn">
      <strong>This explorer takes no transfers.</strong> You can see your balance and receive {unitName()} here. To
      send, use another explorer of this network.
    </Notice>
  )
}

interface SendProps {
  open: OpenKey
  network: NetworkAnswer
  tracker: PaymentTracker
  request: PaymentRequest | null
  /** Those of this key. */
  payments: TrackedPayment[]
  tipDepth: number | undefined
  readOnly: boolean
}

export function Send(props: SendProps): ReactNode {
  const {
    open: { key, address },
    network,
    tracker,
    request,
    payments,
    tipDepth,
    readOnly,
  } = props
  const [kind, setKind] = useState<(typeof KINDS)[number]>('Payment')
  const [typed, setTyped] = useState<Partial<PaymentForm>>({})
  const left = useLeftToPay(request)
  const asked = request && {
    to: request.to,
    amount: left === 0 ? '' : plainAmount(left ?? request.amount, pageCurrency()),
    note: request.payload ?? '',
  }
  const form = { ...BLANK, ...asked, ...typed }
  const [record, setRecord] = useState('')
  const notary = useNotary()
  const [reviewed, setReviewed] = useState<Reviewed | null>(null)
  // Where the focus goes when the review closes: to the form after Back, and to the payment's notice after Send.
  const [focus, setFocus] = useState<{ form?: true; paymentId?: string }>({})
  const task = useTask()
  const bind = (name: keyof PaymentForm): { value: string; onText: (text: string) => void } => ({
    value: form[name],
    onText: (text) => setTyped({ ...typed, [name]: text }),
  })

  async function review(): Promise<void> {
    tracker.hideConfirmed()
    setFocus({})
    if (kind === 'Record') return setReviewed({ order: recordOrder(record, network, address), questions: [] })
    if (kind === 'File') {
      const order = recordOrder(filePayloadOf(notary), network, address)
      const sent = payments.filter(({ genesis }) => genesis === network.genesis)
      return setReviewed({ order, questions: recordedQuestion(notary, order, sent) })
    }
    await checkPageCurrency(network)
    const order = paymentOrder(form, network, (await explorerClient().address(address)).balance)
    const [ofRequest, ofRecipient, earlier] = await Promise.all([
      requestQuestions(request, order),
      recipientQuestions(address, order.to),
      tracker.earlierPayments({ ...order, from: address }),
    ])
    setReviewed({ order, questions: [...ofRequest, ...ofRecipient], earlier })
  }

  async function send(step: Reviewed): Promise<void> {
    const { order, earlier = [], round = 0 } = step
    const outcome = await tracker.send(order, key, earlier).catch((error: unknown) => {
      if (error instanceof UnaskedRepeat) return error
      throw error
    })
    if (outcome instanceof UnaskedRepeat) return setReviewed({ ...step, earlier: outcome.earlier, round: round + 1 })
    const { id, status } = outcome
    setReviewed(null)
    setFocus({ paymentId: id })
    // What was refused stays in the form, to be mended.
    if (status === 'failed') return
    if (kind === 'Record') setRecord('')
    else if (kind === 'File') notary.choose(null)
    else setTyped({})
  }

  function back(): void {
    setReviewed(null)
    setFocus({ form: true })
  }

  function choose(chosen: typeof kind): void {
    setKind(chosen)
    setFocus({})
    task.clearFailure()
  }

  const notices = (
    <PaymentNotices
      payments={payments}
      network={network}
      tipDepth={tipDepth}
      focusedId={focus.paymentId}
      onDismiss={(id) => tracker.dismiss(id)}
    />
  )
  if (readOnly)
    return (
      <Card title="Sending is off">
        <div className="card-body">
          <ReadOnlyNotice />
        </div>
        {notices}
      </Card>
    )

  const kinds = (
    <div className="choices" role="radiogroup" aria-label="Kind">
      {KINDS.map((name) => (
        <label key={name}>
          <input type="radio" name="kind" checked={name === kind} onChange={() => task.busy || choose(name)} />
          {name}
        </label>
      ))}
    </div>
  )
  const offersRecords = !request && !capabilitiesOf(network).hasShortPayloads
  return (
    <Card title={reviewed ? 'Check and send' : 'Send'} aside={offersRecords && !reviewed && kinds}>
      {reviewed ? (
        // A new key clears the answers, which were given to another question.
        <Review
          key={reviewed.round}
          order={reviewed.order}
          questions={[
            ...reviewed.questions,
            ...repeatQuestion(reviewed.order, reviewed.earlier ?? [], !!reviewed.round),
          ]}
          onSend={() => send(reviewed)}
          onBack={back}
        />
      ) : (
        <LocalForm task={task} onSubmit={() => task.run(review)}>
          {kind === 'Payment' ? (
            <>
              {request && <RequestNotice request={request} left={left} />}
              <Field
                readOnly={request !== null}
                label="Recipient"
                className="mono"
                placeholder="An address"
                required
                autoFocus={focus.form}
                {...bind('to')}
              />
              <Field label="Amount" {...amountBox()} required {...bind('amount')} />
              <Field
                multiline
                label="Note"
                rows={1}
                readOnly={request !== null}
                hint={`${request ? 'The maker of the request wrote this.' : 'Optional.'} Anyone can read it, for ever.`}
                {...bind('note')}
              />
            </>
          ) : kind === 'File' ? (
            <div className="stack notary">
              <NotaryField
                notary={notary}
                hint="The file stays here. Its SHA-256 digest is stored for ever, and that needs no funds."
                autoFocus={focus.form}
              />
            </div>
          ) : (
            <Field
              multiline
              label="Data"
              className="record"
              hint="A record needs no funds. Anyone can read it, for ever."
              required
              autoFocus={focus.form}
              value={record}
              onText={setRecord}
            />
          )}
          <button className="button primary" aria-busy={task.busy}>
            Review
          </button>
          {task.failure}
        </LocalForm>
      )}
      {notices}
    </Card>
  )
}
