'use client'
import { useEffect, useId, useRef, useState, type AllHTMLAttributes, type ReactNode, type SubmitEvent } from 'react'
import { describeError } from '../browser/explorer-client'
import { listen } from '../browser/listen'
import { UserText } from '../values/user-text'
import { Notice } from './basics'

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

/** While `isNeeded`, the browser asks before it leaves the page. */
export function useLeaveWarning(isNeeded: boolean): void {
  useEffect(() => {
    if (isNeeded) return listen(window, ['beforeunload'], (event) => event.preventDefault())
  }, [isNeeded])
}

/** A `ref` that moves the focus to an element when it appears. */
export function takeFocus(element: HTMLElement | null): void {
  element?.focus()
}

interface LocalFormProps {
  onSubmit: () => void
  /** Its failure goes when a field changes, since it was about what the fields held before. */
  task?: Task
  children: ReactNode
}

/** Its method is `dialog` and its fields have no names, so even without our script it can send no secret anywhere. */
export function LocalForm({ onSubmit, task, children }: LocalFormProps): ReactNode {
  function submit(event: SubmitEvent): void {
    event.preventDefault()
    onSubmit()
  }
  return (
    <form className="card-body stack" method="dialog" onSubmit={submit} onInput={task?.clearFailure}>
      {children}
    </form>
  )
}

/** It has no `name`: see `LocalForm`. */
interface FieldProps extends Omit<AllHTMLAttributes<HTMLInputElement | HTMLTextAreaElement>, 'name'> {
  label: string
  hint?: string
  /** For text that is stored on the chain: an `input` would turn its line breaks into spaces. */
  multiline?: boolean
  onText?: (text: string) => void
}

const AS_TYPED = { autoComplete: 'off', autoCapitalize: 'off', autoCorrect: 'off', spellCheck: false }

export function Field({ label, hint, onText, multiline, ...props }: FieldProps): ReactNode {
  const id = useId()
  const Control = multiline ? 'textarea' : 'input'
  return (
    <div className="field">
      <label htmlFor={id}>{label}</label>
      <Control
        id={id}
        aria-describedby={hint && `${id}-hint`}
        onChange={({ currentTarget }) => onText?.(currentTarget.value)}
        {...AS_TYPED}
        {...props}
      />
      {hint && <small id={`${id}-hint`}>{hint}</small>}
    </div>
  )
}

/** Empties the input, since choosing the same file again would otherwise raise no event. */
export function takeFiles(input: HTMLInputElement): File[] {
  const files = [...input.files!]
  input.value = ''
  return files
}

export function FileField({ onFile, ...field }: FieldProps & { onFile: (file: File) => void }): ReactNode {
  return (
    <Field
      {...field}
      type="file"
      onChange={({ target }) => takeFiles(target as HTMLInputElement).forEach((file) => onFile(file))}
    />
  )
}
