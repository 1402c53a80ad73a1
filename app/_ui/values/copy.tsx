'use client'
import { useState, type ReactNode } from 'react'

const FEEDBACK_MS = 1500

/** The clipboard API exists only on HTTPS and localhost, and explorers often run on a plain local network. */
function copyByCommand(text: string): boolean {
  const fill = (event: ClipboardEvent): void => {
    event.clipboardData?.setData('text/plain', text)
    event.preventDefault()
  }
  document.addEventListener('copy', fill)
  const copied = document.execCommand('copy')
  document.removeEventListener('copy', fill)
  return copied
}

export function Copy({ text, what }: { text: string; what: string }): ReactNode {
  const [outcome, setOutcome] = useState<'Copied' | 'Not copied' | null>(null)

  async function copy(): Promise<void> {
    try {
      await navigator.clipboard.writeText(text)
      setOutcome('Copied')
    } catch {
      setOutcome(copyByCommand(text) ? 'Copied' : 'Not copied')
    }
    setTimeout(() => setOutcome(null), FEEDBACK_MS)
  }

  const label = outcome ?? `Copy ${what}`
  return <button type="button" className="copy needs-js" aria-label={label} title={label} onClick={() => void copy()} />
}
