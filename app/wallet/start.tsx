'use client'
import { useState, type ReactNode } from 'react'
import { utf8 } from '../../node/protocol/bytes'
import { generateKey, parseKey } from '../../node/protocol/keys'
import { LIMITS } from '../../node/protocol/limits'
import { Account } from '../components/id'
import { Card } from '../components/parts'
import { plural } from '../lib/format'
import { Field, LocalForm, useTask } from './form'
import { unseal, type SealedKey } from './vault'

interface OpenerProps {
  onOpen: (key: Uint8Array) => void
}

export function CreateKey({ onOpen }: OpenerProps): ReactNode {
  return (
    <Card title="New key">
      <LocalForm onSubmit={() => onOpen(generateKey())}>
        <p className="muted">
          A key is a random secret, and its address is where you are paid. Whoever has the key can spend the coins, and
          nobody can restore a lost one.
        </p>
        <button className="button primary">Create a key</button>
      </LocalForm>
    </Card>
  )
}

async function readKeyFile(file: File): Promise<Uint8Array> {
  if (file.size > LIMITS.keyFileBytes)
    throw new Error(
      `a key file has at most ${plural(LIMITS.keyFileBytes, 'byte')}, but this has ${plural(file.size, 'byte')}`,
    )
  return parseKey(new Uint8Array(await file.arrayBuffer()))
}

function parseKeyText(text: string): Uint8Array {
  // Half a hex key is 32 characters, which would pass for the raw bytes of another key.
  if (utf8(text).length === 32) throw new Error('a key is 64 hex or 44 base64 characters, and this is too short')
  return parseKey(utf8(text))
}

export function LoadKey({ onOpen }: OpenerProps): ReactNode {
  const [text, setText] = useState('')
  const task = useTask()
  return (
    <Card title="A key you have">
      <LocalForm onSubmit={() => task.run(() => onOpen(parseKeyText(text)))}>
        <Field
          label="Key file"
          type="file"
          hint="As “ncoin keygen” or this wallet wrote it. It is read here, not uploaded."
          onChange={({ target: { files } }) => files?.[0] && task.run(async () => onOpen(await readKeyFile(files[0]!)))}
        />
        <Field label="Or the key in hex or base64" type="password" required value={text} onText={setText} />
        {task.failure}
        <button className="button">Load the key</button>
      </LocalForm>
    </Card>
  )
}

export function UnlockKey({
  sealed,
  onOpen,
  onForget,
}: OpenerProps & { sealed: SealedKey; onForget: () => void }): ReactNode {
  const [passphrase, setPassphrase] = useState('')
  const task = useTask()
  function forget(): void {
    if (confirm('Remove this key from the browser? Without its key file, its coins are lost for good.'))
      task.run(onForget)
  }
  return (
    <Card title="Kept in this browser">
      <LocalForm onSubmit={() => task.run(async () => onOpen(await unseal(sealed, passphrase)))}>
        <Account account={sealed.address} full />
        <Field
          label="Passphrase"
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
