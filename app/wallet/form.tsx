'use client'
import { useId, useState, type InputHTMLAttributes, type ReactNode, type SubmitEvent } from 'react'
import { messageOf } from '../../node/protocol/text'
import { Notice } from '../components/parts'
import { UserText } from '../components/user-text'
import { sentence } from '../lib/format'

export interface Task {
  busy: boolean
  failure: ReactNode
  run(work: () => void | Promise<void>): void
}

/** One action at a time, with its failure ready to show. */
export function useTask(): Task {
  const [busy, setBusy] = useState(false)
  const [message, setMessage] = useState<string | null>(null)
  function run(work: () => void | Promise<void>): void {
    if (busy) return
    setBusy(true)
    setMessage(null)
    Promise.resolve()
      .then(work)
      .catch((error: unknown) => setMessage(sentence(messageOf(error))))
      .finally(() => setBusy(false))
  }
  const failure = message && (
    <Notice tone="bad">
      <UserText text={message} />
    </Notice>
  )
  return { busy, failure, run }
}

/** Its method is `dialog` and its fields have no names, so even without our script it can send no secret anywhere. */
export function LocalForm({ onSubmit, children }: { onSubmit: () => void; children: ReactNode }): ReactNode {
  function submit(event: SubmitEvent): void {
    event.preventDefault()
    onSubmit()
  }
  return (
    <form className="card-body stack" method="dialog" onSubmit={submit}>
      {children}
    </form>
  )
}

interface FieldProps extends Omit<InputHTMLAttributes<HTMLInputElement>, 'name'> {
  label: string
  hint?: string
  onText?: (text: string) => void
}

export function Field({ label, hint, onText, ...input }: FieldProps): ReactNode {
  const id = useId()
  return (
    <div className="field">
      <label htmlFor={id}>{label}</label>
      <input
        id={id}
        aria-describedby={hint && `${id}-hint`}
        autoComplete="off"
        autoCapitalize="off"
        spellCheck={false}
        onChange={(event) => onText?.(event.target.value)}
        {...input}
      />
      {hint && <small id={`${id}-hint`}>{hint}</small>}
    </div>
  )
}
