'use client'
import { useEffect, useState, type ReactNode } from 'react'
import { describeError } from '../browser/explorer-client'
import { Fact, Notice } from '../elements/basics'
import { AccountId } from '../values/id'
import { money } from '../values/money'
import { UserText } from '../values/user-text'
import { LocalForm, takeFocus, useTask } from '../elements/fields'
import type { Order } from './order'

/** The second tap of a double tap on Review lands on this step, so it takes no input until that time has passed. */
const DOUBLE_TAP_MS = 700

/** Something that the payer must confirm before Send works. */
export interface Question {
  warning: ReactNode
  /** Without one, it is only said. */
  confirmation?: string
}

interface ReviewProps {
  order: Order
  questions: Question[]
  /** Rejects only if nothing was sent. */
  onSend: () => Promise<void>
  onBack: () => void
}

export function Review({ order: { to, amount, payload }, questions, onSend, onBack }: ReviewProps): ReactNode {
  const [takesInput, setTakesInput] = useState(false)
  const task = useTask()
  const isRecord = amount === 0

  useEffect(() => {
    const timer = setTimeout(() => setTakesInput(true), DOUBLE_TAP_MS)
    return (): void => clearTimeout(timer)
  }, [])

  const send = (): Promise<void> =>
    onSend().catch((error: unknown) => {
      throw new Error(`Nothing was sent. ${describeError(error)}`)
    })

  return (
    <LocalForm task={task} onSubmit={() => task.run(send)}>
      {/* The focus goes here and not to Send, which a second press of Enter would set off. */}
      <dl className="review" tabIndex={-1} ref={takeFocus}>
        {!isRecord && (
          <>
            <Fact name="Amount">
              <strong>{money(amount)}</strong>
            </Fact>
            <Fact name="To">
              <AccountId account={to} full plain={!takesInput} />
            </Fact>
          </>
        )}
        {payload && (
          <Fact name="Public text">
            <span className="lines">
              <UserText text={payload} keepLines />
            </span>
          </Fact>
        )}
      </dl>
      {questions.map(({ warning, confirmation }) => (
        <Notice key={confirmation ?? ''} tone={confirmation ? 'warn' : 'plain'}>
          {warning}{' '}
          {confirmation && (
            <label className="confirmation">
              <input type="checkbox" required disabled={!takesInput} /> {confirmation}
            </label>
          )}
        </Notice>
      ))}
      <p className="muted">There is no fee. Once sent, it cannot be taken back.</p>
      <div className="actions">
        <button className="button primary" disabled={!takesInput} aria-busy={task.busy}>
          {isRecord ? 'Store the record' : `Send ${money(amount)}`}
        </button>
        {/* During a send, Back would look like a way to cancel it. */}
        <button type="button" className="button" disabled={!takesInput || task.busy} onClick={onBack}>
          Back
        </button>
      </div>
      {task.failure}
    </LocalForm>
  )
}
