'use client'
import { useId, useRef, useState, type ComponentProps, type ReactNode, type SubmitEvent } from 'react'
import { Notice } from '../site/parts'
import { UserText } from '../values/user-text'
import { describeError } from '../site/client'

export interface Task {
  busy: boolean
  failure: ReactNode
  run(work: () => void | Promise<void>): void
  clearFailure(): void
}

/** A failure appears below its button, which on a phone can be past the edge of the screen. */
function bringIntoView(element: HTMLElement | null): void {
  element?.scrollIntoView({ block: 'nearest' })
}

/** One action at a time, with its failure ready to show. */
export function useTask(): Task {
  const [busy, setBusy] = useState(false)
  const [message, setMessage] = useState<string | null>(null)
  // A second press can come before React has rendered the first.
  const isRunning = useRef(false)
  function run(work: () => void | Promise<void>): void {
    if (isRunning.current) return
    isRunning.current = true
    setBusy(true)
    setMessage(null)
    Promise.resolve()
      .then(work)
      .catch((error: unknown) => setMessage(describeError(error)))
      .finally(() => {
        isRunning.current = false
        setBusy(false)
      })
  }
  const failure = message && (
    <div ref={bringIntoView}>
      <Notice tone="bad">
        <UserText text={message} />
      </Notice>
    </div>
  )
  return { busy, failure, run, clearFailure: () => setMessage(null) }
}

/** A `ref` that moves the focus to an element when it appears. */
export function takeFocus(element: HTMLElement | null): void {
  element?.focus()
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

interface LabelProps {
  label: string
  hint?: string
}

type FieldProps<Tag extends 'input' | 'textarea'> = LabelProps &
  Omit<ComponentProps<Tag>, 'name'> & { onText?: (text: string) => void }

const AS_TYPED = { autoComplete: 'off', autoCapitalize: 'off', autoCorrect: 'off', spellCheck: false }

function Labelled({
  label,
  hint,
  control,
}: LabelProps & { control: (ids: { id: string; 'aria-describedby'?: string }) => ReactNode }): ReactNode {
  const id = useId()
  return (
    <div className="field">
      <label htmlFor={id}>{label}</label>
      {control({ id, 'aria-describedby': hint && `${id}-hint` })}
      {hint && <small id={`${id}-hint`}>{hint}</small>}
    </div>
  )
}

export function Field({ label, hint, onText, ...input }: FieldProps<'input'>): ReactNode {
  return (
    <Labelled
      label={label}
      hint={hint}
      control={(ids) => <input {...ids} {...AS_TYPED} onChange={({ target }) => onText?.(target.value)} {...input} />}
    />
  )
}

/** For text that is stored on the chain: an `input` would turn its line breaks into spaces. */
export function MultilineField({ label, hint, onText, ...area }: FieldProps<'textarea'>): ReactNode {
  return (
    <Labelled
      label={label}
      hint={hint}
      control={(ids) => <textarea {...ids} {...AS_TYPED} onChange={({ target }) => onText?.(target.value)} {...area} />}
    />
  )
}

export function FileField({
  onFile,
  ...labels
}: LabelProps & { onFile: (file: File) => void; autoFocus?: boolean; className?: string }): ReactNode {
  function choose(input: HTMLInputElement): void {
    const file = input.files?.[0]
    // Otherwise choosing the same file again, after mending it, would raise no event.
    input.value = ''
    if (file) onFile(file)
  }
  return <Field {...labels} type="file" onChange={({ target }) => choose(target)} />
}
