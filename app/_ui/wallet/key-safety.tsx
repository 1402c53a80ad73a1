'use client'
import { useEffect, useEffectEvent, useState, type ReactNode } from 'react'
import { LIMITS } from '../../../node/protocol/limits'
import { Card, Notice } from '../elements/basics'
import { Field, FileField, LocalForm, takeFocus, useLeaveWarning, useTask } from '../elements/fields'
import { downloadKeyFile, readKeyFile, type OpenKey } from './key-file'
import { RecoveryWords } from './recovery-words'
import type { KeptKey } from './use-kept-keys'
import { canSeal } from './vault'

/** A page cannot see whether a download was saved. Only reading the file back proves that. */
type Download = 'none' | 'started' | 'checked'

const DONE = { passphrase: 'The passphrase is set.', file: 'The file is checked.' }

/** While `isNeeded`, asks the browser not to erase this site's storage by itself, and gives whether it has agreed. */
function usePersistentStorage(isNeeded: boolean): boolean {
  const [isGranted, setIsGranted] = useState(false)
  useEffect(() => {
    // Plain HTTP and older browsers have no such request.
    if (isNeeded) navigator.storage?.persist?.().then(setIsGranted, () => setIsGranted(false))
  }, [isNeeded])
  return isGranted
}

interface SafetyNoticeProps {
  isKept: boolean
  hasCopy: boolean
  download: Download
}

function SafetyNotice({ isKept, hasCopy, download }: SafetyNoticeProps): ReactNode {
  const isPersistent = usePersistentStorage(isKept)
  if (isKept && hasCopy)
    return (
      <Notice tone="good">
        Kept in this browser, encrypted, and a copy outside it has been checked. Keep that copy: a browser can erase its
        data.
      </Notice>
    )
  if (isKept)
    return (
      <Notice tone="warn">
        <strong>Not saved yet.</strong> Kept in this browser, encrypted, but perhaps nowhere else.{' '}
        {isPersistent
          ? 'Clearing the browser’s data erases it.'
          : 'The browser may erase it by itself, as Safari does after seven days without a visit.'}{' '}
        Download the key file, and check it below.
      </Notice>
    )
  if (download === 'checked')
    return <Notice tone="good">The file holds this key. Keep it where only you can read it.</Notice>
  if (hasCopy) return <Notice tone="plain">Not kept in this browser. You will need your copy again next time.</Notice>
  return (
    <Notice tone="warn">
      {download === 'started'
        ? 'This key may still be saved nowhere: a page cannot see whether a download finished. Check the file below.'
        : 'This key may be saved nowhere. Download it and check the file, or write its recovery words down, or it ends with this page.'}
    </Notice>
  )
}

interface KeySafetyProps {
  open: OpenKey
  kept: KeptKey | undefined
  onCopyChecked: () => void
  onKeep: (passphrase: string) => Promise<void>
  onClose: () => void
}

export function KeySafety({ open, kept, onCopyChecked, onKeep, onClose }: KeySafetyProps): ReactNode {
  const [download, setDownload] = useState<Download>('none')
  const [hasWords, setHasWords] = useState(false)
  const [isChanging, setIsChanging] = useState(false)
  const [passphrase, setPassphrase] = useState('')
  const [repeated, setRepeated] = useState('')
  const [done, setDone] = useState<keyof typeof DONE | null>(null)
  const task = useTask()
  const isKept = kept !== undefined
  const hasCopy = open.hasCopy || hasWords || download === 'checked' || kept?.hasCopy === true
  const mayBeOnlyCopy = !isKept && !hasCopy
  const asksPassphrase = canSeal() && (!isKept || isChanging)
  useLeaveWarning(mayBeOnlyCopy)

  const isCopyUnrecorded = isKept && hasCopy && !kept.hasCopy
  const recordCopy = useEffectEvent(() => {
    try {
      onCopyChecked()
    } catch {
      // With full storage, the wallet asks for the check again next time.
    }
  })
  useEffect(() => {
    if (isCopyUnrecorded) recordCopy()
  }, [isCopyUnrecorded])

  async function submit(): Promise<void> {
    setDone(null)
    if (!asksPassphrase) return setIsChanging(true)
    if (passphrase.length < LIMITS.shortestPassphrase)
      throw new Error(`a passphrase needs at least ${LIMITS.shortestPassphrase} characters`)
    if (passphrase !== repeated) throw new Error('the two passphrases differ')
    await onKeep(passphrase)
    setDone('passphrase')
    setIsChanging(false)
    setPassphrase('')
    setRepeated('')
  }

  async function checkFile(file: File): Promise<void> {
    if ((await readKeyFile(file)).address !== open.address) throw new Error('that file holds another key')
    setDownload('checked')
    setDone('file')
  }

  function startDownload(): void {
    downloadKeyFile(open)
    if (download === 'none') setDownload('started')
  }

  function close(): void {
    if (!mayBeOnlyCopy || confirm('This key may be saved nowhere. Close it, and risk losing what it holds for good?'))
      onClose()
  }

  const secret = { type: 'password', autoComplete: 'new-password', required: true }
  return (
    <Card
      title="Your key"
      aside={
        <button type="button" className="button" onClick={close}>
          {isKept ? 'Lock' : 'Close'}
        </button>
      }
    >
      <LocalForm task={task} onSubmit={() => task.run(submit)}>
        <SafetyNotice isKept={isKept} hasCopy={hasCopy} download={download} />
        {!canSeal() && <p className="muted">A browser can encrypt, and so keep, a key only on HTTPS or localhost.</p>}
        {asksPassphrase && (
          <div className="pair">
            <Field
              label="New passphrase"
              {...secret}
              autoFocus={isChanging}
              value={passphrase}
              onText={setPassphrase}
            />
            <Field label="Once more" {...secret} value={repeated} onText={setRepeated} />
          </div>
        )}
        <div className="actions">
          {canSeal() && (
            <button className="button" aria-busy={task.busy}>
              {!isKept ? 'Keep it encrypted' : isChanging ? 'Set the passphrase' : 'Change the passphrase'}
            </button>
          )}
          <button type="button" className="button icon-download" onClick={startDownload}>
            Download key file (unencrypted)
          </button>
        </div>
        {(download === 'started' || (isKept && !hasCopy)) && (
          <FileField
            label="Check the saved file"
            hint="It is read here, not uploaded."
            onFile={(file) => task.run(() => checkFile(file))}
          />
        )}
        {task.failure}
        {/* It takes the focus from a field that has just gone. */}
        {done && (done === 'file' || isKept) && (
          <p key={done} className="muted" tabIndex={-1} ref={takeFocus}>
            {DONE[done]}
          </p>
        )}
      </LocalForm>
      <RecoveryWords open={open} onChecked={() => setHasWords(true)} />
    </Card>
  )
}
