'use client'
import { useEffect, useState, type ReactNode } from 'react'
import type { NetworkAnswer } from '../../indexer/answers'
import { addressOf } from '../../node/protocol/keys'
import { messageOf } from '../../node/protocol/text'
import { Headline, Notice } from '../components/parts'
import { readStored, removeStored, writeStored } from '../lib/stored'
import { KeySafety } from './key-safety'
import { OpenWallet } from './open-wallet'
import { CreateKey, LoadKey, UnlockKey } from './start'
import { seal, type SealedKey } from './vault'

export interface OpenKey {
  key: Uint8Array
  address: string
  /** Made here, so no copy exists until the user saves one. */
  isNew: boolean
}

const readKept = (): SealedKey[] => readStored<SealedKey[]>('keys') ?? []

/** The private key lives in this component's state, and nowhere else unencrypted. */
export function Wallet({ network, faucet }: { network: NetworkAnswer; faucet: boolean }): ReactNode {
  const [open, setOpen] = useState<OpenKey | null>(null)
  const [kept, setKept] = useState<SealedKey[] | null>(null)
  const [storageFault, setStorageFault] = useState<string | null>(null)

  useEffect(() => {
    function load(): void {
      try {
        setKept(readKept())
      } catch (error) {
        setKept([])
        setStorageFault(messageOf(error))
      }
    }
    load()
    addEventListener('storage', load)
    return (): void => removeEventListener('storage', load)
  }, [])

  // Reads again first, since another tab may have kept a key meanwhile.
  function replaceKept(address: string, replacement: SealedKey[]): void {
    const keys = [...readKept().filter((sealed) => sealed.address !== address), ...replacement]
    if (keys.length > 0) writeStored('keys', keys)
    else removeStored('keys')
    setKept(keys)
  }

  const openKey = (key: Uint8Array, isNew: boolean = false): void => setOpen({ key, address: addressOf(key), isNew })

  if (open)
    return (
      <OpenWallet open={open} network={network} faucet={faucet}>
        <KeySafety
          open={open}
          isKept={kept?.some(({ address }) => address === open.address) ?? false}
          onKeep={async (passphrase) => replaceKept(open.address, [await seal(open.key, open.address, passphrase)])}
          onLock={() => setOpen(null)}
        />
      </OpenWallet>
    )
  return (
    <>
      <Headline detail="Payments are signed here. The key is never sent, and is kept only if you encrypt it with a passphrase.">
        Send and receive coins with a key that never leaves this browser.
      </Headline>
      {storageFault && <Notice tone="bad">Kept keys cannot be read, and are left untouched. {storageFault}</Notice>}
      <div className="wallet-start needs-js">
        {kept?.map((sealed) => (
          <UnlockKey
            key={sealed.address}
            sealed={sealed}
            onOpen={openKey}
            onForget={() => replaceKept(sealed.address, [])}
          />
        ))}
        {kept && <CreateKey onOpen={(key) => openKey(key, true)} />}
        {kept && <LoadKey onOpen={openKey} />}
      </div>
    </>
  )
}
