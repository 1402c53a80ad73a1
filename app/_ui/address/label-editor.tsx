'use client'
import { useEffect, useRef, useState, type ReactNode, type SubmitEvent } from 'react'
import { LIMITS } from '../../../node/protocol/limits'
import { messageOf } from '../../../node/support/text'
import { saveLabels, useLabel } from '../values/browser-names'

export function LabelEditor({ account }: { account: string }): ReactNode {
  const label = useLabel(account) ?? ''
  // React does not control the box, since it would overwrite what was typed before the scripts ran.
  const box = useRef<HTMLInputElement>(null)
  const filledIn = useRef('')
  const [isReady, setReady] = useState(false)
  const [note, setNote] = useState('Kept only in this browser.')

  useEffect(() => {
    if (box.current!.value === filledIn.current) box.current!.value = label
    filledIn.current = label
    setReady(true)
  }, [label])

  function save(event: SubmitEvent): void {
    event.preventDefault()
    const text = box.current!.value.trim()
    try {
      saveLabels([[account, text]])
      box.current!.value = text
      setNote(text ? 'Saved, only in this browser.' : 'Label removed.')
    } catch (error) {
      setNote(`Not saved. ${messageOf(error)}`)
    }
  }

  return (
    <>
      <form className="inline-form label-editor needs-js" onSubmit={save}>
        <input ref={box} aria-label="Private label" placeholder="Private label" maxLength={LIMITS.labelCharacters} />
        {/* Without the scripts, Enter would send the form and load the page again. */}
        <button className="button" disabled={!isReady}>
          Save
        </button>
        <span role="status">{note}</span>
      </form>
      <noscript className="muted">A private label is kept in your browser, so it needs JavaScript.</noscript>
    </>
  )
}
