'use client'
import { useState, type ReactNode, type SubmitEvent } from 'react'
import { LIMITS } from '../../../node/protocol/limits'
import { messageOf } from '../../../node/protocol/text'
import { saveLabel, useLabel } from '../../lib/labels'

export function LabelEditor({ account }: { account: string }): ReactNode {
  const label = useLabel(account)
  const [draft, setDraft] = useState<string | null>(null)
  const [note, setNote] = useState('Kept only in this browser.')

  function save(event: SubmitEvent): void {
    event.preventDefault()
    const text = (draft ?? label ?? '').trim()
    try {
      saveLabel(account, text)
      setDraft(null)
      setNote(text ? 'Saved, only in this browser.' : 'Label removed.')
    } catch (error) {
      setNote(`Not saved. ${messageOf(error)}`)
    }
  }

  return (
    <form className="inline-form label-editor needs-js" onSubmit={save}>
      <input
        aria-label="Private label"
        placeholder="Private label"
        maxLength={LIMITS.labelCharacters}
        value={draft ?? label ?? ''}
        onChange={(event) => setDraft(event.target.value)}
      />
      <button className="button">Save</button>
      <span role="status">{note}</span>
    </form>
  )
}
