'use client'
import { useState, type ReactNode } from 'react'
import { addressOf, generateKey } from '../../../node/protocol/keys'
import { Card, Notice } from '../elements/basics'
import { Field, FileField, LocalForm, useTask } from '../elements/fields'
import { AccountId } from '../values/id'
import { readKeyFile, readKeyText, type OpenKey } from './key-file'
import type { KeptKey } from './use-kept-keys'
import { unseal } from './vault'

interface OpenerProps {
  onOpen: (open: OpenKey) => void
}

const opened = (key: Uint8Array, hasCopy = false): OpenKey => ({ key, address: addressOf(key), hasCopy, warning: null })

export function CreateKey({ onOpen }: OpenerProps): ReactNode {
  return (
    <Card title="New key">
      <LocalForm onSubmit={() => onOpen(opened(generateKey()))}>
        <p className="muted">
          A key is a random secret, and its address is where you are paid. Whoever has the key can spend what it holds,
          and nobody can restore a lost one.
        </p>
        <button className="button primary">Create a key</button>
      </LocalForm>
    </Card>
  )
}

export function LoadKey({ onOpen }: OpenerProps): ReactNode {
  const [text, setText] = useState('')
  const task = useTask()
  return (
    <Card title="A key you have">
      <LocalForm task={task} onSubmit={() => task.run(() => onOpen(readKeyText(text)))}>
        <FileField
          label="Key file"
          hint="As “ncoin keygen” or this wallet wrote it, or PEM. It is read here, not uploaded."
          onFile={(file) => task.run(async () => onOpen(await readKeyFile(file)))}
        />
        <Field
          label="Or the key in hex or base64"
          hint="Or its 24 recovery words, with spaces between them."
          type="password"
          required
          value={text}
          onText={setText}
        />
        {task.failure}
        <button className="button">Load the key</button>
      </LocalForm>
    </Card>
  )
}

interface UnlockKeyProps extends OpenerProps {
  sealed: KeptKey
  onForget: () => void
}

export function UnlockKey({ sealed, onOpen, onForget }: UnlockKeyProps): ReactNode {
  const [passphrase, setPassphrase] = useState('')
  const task = useTask()
  function forget(): void {
    if (confirm('Remove this key from the browser? Without its key file, what it holds is lost for good.'))
      task.run(onForget)
  }
  return (
    <Card title="Kept in this browser">
      <LocalForm
        task={task}
        onSubmit={() => task.run(async () => onOpen(opened(await unseal(sealed, passphrase), sealed.hasCopy)))}
      >
        <AccountId account={sealed.address} full />
        {!sealed.hasCopy && (
          <Notice tone="warn">
            This may be the key’s only copy, and a browser can erase it. Unlock it, and download its file.
          </Notice>
        )}
        <Field
          label="Passphrase"
          hint="If you forgot it, load the key file and set a new one."
          type="password"
          autoComplete="current-password"
          required
          value={passphrase}
          onText={setPassphrase}
        />
        {task.failure}
        <div className="actions">
          <button className="button primary" aria-busy={task.busy}>
            Unlock
          </button>
          <button type="button" className="button" onClick={forget}>
            Forget this key
          </button>
        </div>
      </LocalForm>
    </Card>
  )
}
