'use client'
import { useState, type ReactNode } from 'react'
import type { AddressAnswer, NetworkAnswer } from '../../indexer/answers'
import { hashTransaction } from '../../node/protocol/hash'
import { urlId } from '../../node/protocol/ids'
import { signTransfer } from '../../node/protocol/keys'
import { isRecord, type Transfer } from '../../node/protocol/types'
import { Account } from '../components/id'
import { Card, Fact } from '../components/parts'
import { UserText } from '../components/user-text'
import { ApiError, getJson, postJson } from '../lib/api'
import { coins } from '../lib/format'
import { Field, LocalForm, useTask } from './form'
import { transferFields, type Draft } from './payment'
import type { OpenKey } from './wallet'

const BLANK: Draft = { to: '', amount: '', payload: '' }
const KINDS = ['Payment', 'Record'] as const

/** Not the Send button, which a second press of Enter would set off. */
const takeFocus = (element: HTMLElement | null): void => element?.focus()

/** The transfer is signed once, before this step. Pressing Send again after a lost answer repeats it, and cannot pay twice. */
function Review({
  transfer,
  onSent,
  onBack,
}: {
  transfer: Transfer
  onSent: () => void
  onBack: () => void
}): ReactNode {
  const { data } = transfer
  const task = useTask()
  async function send(): Promise<void> {
    try {
      await postJson('/transactions', transfer)
    } catch (error) {
      if (!(error instanceof ApiError) || error.code !== 'unreachable') throw error
      throw new Error('no answer came, so it may or may not have been sent. Look at your activity before you try again')
    }
    onSent()
  }
  return (
    <LocalForm onSubmit={() => task.run(send)}>
      <dl className="review" tabIndex={-1} ref={takeFocus}>
        {!isRecord(data) && (
          <>
            <Fact name="Amount">
              <strong>{coins(data.amount)}</strong>
            </Fact>
            <Fact name="To">
              <Account account={data.to} full />
            </Fact>
          </>
        )}
        {data.payload && (
          <Fact name="Public text">
            <UserText text={data.payload} />
          </Fact>
        )}
      </dl>
      <p className="muted">There is no fee. Once sent, it cannot be taken back.</p>
      {task.failure}
      <div className="actions">
        <button className="button primary" aria-busy={task.busy}>
          {isRecord(data) ? 'Store the record' : `Send ${coins(data.amount)}`}
        </button>
        <button type="button" className="button" onClick={onBack}>
          Back
        </button>
      </div>
    </LocalForm>
  )
}

interface SendProps {
  open: OpenKey
  network: NetworkAnswer
  onSent: (hash: string) => void
  /** How the last payment is doing. */
  children: ReactNode
}

export function Send({ open: { key, address }, network, onSent, children }: SendProps): ReactNode {
  const [kind, setKind] = useState<(typeof KINDS)[number]>('Payment')
  const [draft, setDraft] = useState(BLANK)
  const [signed, setSigned] = useState<Transfer | null>(null)
  const task = useTask()
  const bind = (name: keyof Draft): { value: string; onText: (text: string) => void } => ({
    value: draft[name],
    onText: (text) => setDraft({ ...draft, [name]: text }),
  })

  async function review(): Promise<void> {
    const sender = await getJson<AddressAnswer>(`/addresses/${urlId(address)}`)
    const meant = kind === 'Record' ? { ...draft, to: address, amount: '0' } : draft
    setSigned(signTransfer(transferFields(meant, network, sender), key))
  }

  function finish(transfer: Transfer): void {
    onSent(hashTransaction(transfer))
    setSigned(null)
    setDraft(BLANK)
  }

  if (signed)
    return (
      <Card title="Check and send">
        <Review transfer={signed} onSent={() => finish(signed)} onBack={() => setSigned(null)} />
      </Card>
    )
  const kinds = (
    <div className="choices" role="radiogroup" aria-label="Kind">
      {KINDS.map((name) => (
        <label key={name}>
          <input type="radio" name="kind" checked={name === kind} onChange={() => setKind(name)} />
          {name}
        </label>
      ))}
    </div>
  )
  return (
    <Card title="Send" aside={network.rules === 'strict' && kinds}>
      <LocalForm onSubmit={() => task.run(review)}>
        {kind === 'Payment' ? (
          <>
            <Field label="Recipient" className="mono" placeholder="An address" required {...bind('to')} />
            <Field label="Amount" inputMode="numeric" placeholder="Whole coins" required {...bind('amount')} />
            <Field label="Note" hint="Optional. Anyone can read it, for ever." {...bind('payload')} />
          </>
        ) : (
          <Field
            label="Data"
            hint="A record needs no coins. Anyone can read it, for ever."
            required
            {...bind('payload')}
          />
        )}
        {task.failure}
        <button className="button primary" aria-busy={task.busy}>
          Review
        </button>
        {children}
      </LocalForm>
    </Card>
  )
}
