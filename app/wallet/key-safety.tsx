'use client'
import { useEffect, useState, type ReactNode } from 'react'
import { toHex } from '../../node/protocol/bytes'
import { urlId } from '../../node/protocol/ids'
import { LIMITS } from '../../node/protocol/limits'
import { Card, Notice } from '../components/parts'
import { Field, LocalForm, useTask } from './form'
import { canSeal } from './vault'
import type { OpenKey } from './wallet'

function download({ key, address }: OpenKey): void {
  const link = document.createElement('a')
  link.href = URL.createObjectURL(new Blob([`${toHex(key)}\n`], { type: 'application/octet-stream' }))
  link.download = `ncoin-${urlId(address).slice(0, 8)}.key`
  link.click()
  URL.revokeObjectURL(link.href)
}

interface KeySafetyProps {
  open: OpenKey
  isKept: boolean
  onKeep: (passphrase: string) => Promise<void>
  onLock: () => void
}

export function KeySafety({ open, isKept, onKeep, onLock }: KeySafetyProps): ReactNode {
  const [downloaded, setDownloaded] = useState(false)
  const [passphrase, setPassphrase] = useState('')
  const [repeated, setRepeated] = useState('')
  const task = useTask()
  const onlyCopy = open.isNew && !downloaded && !isKept

  useEffect(() => {
    if (!onlyCopy) return
    const askFirst = (event: Event): void => event.preventDefault()
    addEventListener('beforeunload', askFirst)
    return (): void => removeEventListener('beforeunload', askFirst)
  }, [onlyCopy])

  async function keep(): Promise<void> {
    if (passphrase.length < LIMITS.shortestPassphrase)
      throw new Error(`a passphrase needs at least ${LIMITS.shortestPassphrase} characters`)
    if (passphrase !== repeated) throw new Error('the two passphrases differ')
    await onKeep(passphrase)
  }

  function lock(): void {
    if (!onlyCopy || confirm('This key is saved nowhere. Close it, and lose its coins for good?')) onLock()
  }

  function save(): void {
    download(open)
    setDownloaded(true)
  }

  const asksPassphrase = !isKept && canSeal()
  const secret = { type: 'password', autoComplete: 'new-password', required: true }
  return (
    <Card
      title="Your key"
      aside={
        <button type="button" className="button" onClick={lock}>
          {isKept ? 'Lock' : 'Close'}
        </button>
      }
    >
      <LocalForm onSubmit={() => task.run(keep)}>
        {onlyCopy && (
          <Notice tone="warn">This key is saved nowhere yet. Keep it or download it, or it ends with this page.</Notice>
        )}
        {isKept && (
          <Notice tone="good">Kept in this browser, encrypted. Clearing the browser’s data removes it.</Notice>
        )}
        {!isKept && !canSeal() && (
          <p className="muted">A browser can encrypt, and so keep, a key only on HTTPS or localhost.</p>
        )}
        {asksPassphrase && (
          <div className="pair">
            <Field label="New passphrase" {...secret} value={passphrase} onText={setPassphrase} />
            <Field label="Once more" {...secret} value={repeated} onText={setRepeated} />
          </div>
        )}
        {task.failure}
        <div className="actions">
          {asksPassphrase && (
            <button className="button" aria-busy={task.busy}>
              Keep it encrypted
            </button>
          )}
          <button type="button" className="button icon-download" onClick={save}>
            Download key file (unencrypted)
          </button>
        </div>
      </LocalForm>
    </Card>
  )
}
