'use client'
import { useState, type ReactNode } from 'react'
import { parseSpendableAddress } from '../../../client/payments/typed-input'
import { LIMITS } from '../../../node/protocol/limits'
import type { Address } from '../../../node/protocol/types'
import { parseAmount } from '../../../node/support/amounts'
import { explorerClient } from '../browser/explorer-client'
import { whyUnsendable } from '../browser/secret-guard'
import { Field, LocalForm, useTask } from '../elements/fields'
import { isoTime } from '../values/format'
import { amountBox, money, pageCurrency } from '../values/money'
import { requestPath } from './request-links'

const RANDOM_DIGITS = 12

/** Digits are easy to read out, and the search's index finds a long number quickly. */
function randomPart(): string {
  return Array.from(crypto.getRandomValues(new Uint32Array(RANDOM_DIGITS)), (value) => value % 10).join('')
}

export function RequestForm({ to: given = '' }: { to?: Address }): ReactNode {
  const [form, setForm] = useState({ to: given, amount: '', reference: '' })
  const task = useTask()
  const bind = (name: keyof typeof form): { value: string; onText: (text: string) => void } => ({
    value: form[name],
    onText: (text) => setForm({ ...form, [name]: text }),
  })

  async function make(): Promise<void> {
    const [to, amount] = [parseSpendableAddress(form.to), parseAmount(form.amount, pageCurrency())]
    if (!to) throw new Error('the address to be paid is none: check that it was copied whole')
    if (amount === 0) throw new Error(`a request needs at least ${money(1)}`)
    const refusal = whyUnsendable(form.reference)
    if (refusal) throw new Error(refusal)
    // Both keep an earlier payment from passing for this one. This device's clock may be wrong, so the chain's counts.
    const [tip] = (await explorerClient().blocks({ limit: 1 })).items
    const since = tip!.timestamp === null ? undefined : isoTime(tip!.timestamp)!
    location.assign(requestPath({ to, amount, payload: `${form.reference.trim()} ${randomPart()}`.trim(), since }))
  }

  return (
    <LocalForm task={task} onSubmit={() => task.run(make)}>
      <Field label="Address to be paid" className="mono" required {...bind('to')} />
      <Field label="Amount" {...amountBox()} required {...bind('amount')} />
      <Field
        label="Reference"
        maxLength={LIMITS.referenceCharacters}
        hint="Optional. It gets a random number, and anyone can read it, for ever."
        {...bind('reference')}
      />
      <button className="button primary needs-js" aria-busy={task.busy}>
        Make the request
      </button>
      {task.failure}
    </LocalForm>
  )
}
