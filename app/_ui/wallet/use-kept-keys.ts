import { useEffect, useState } from 'react'
import type { Address } from '../../../node/protocol/types'
import { messageOf } from '../../../node/support/text'
import { readStored, removeStored, watchStored, writeStored } from '../browser/stored'
import type { OpenKey } from './key-file'
import { seal, type SealedKey } from './vault'

export interface KeptKey extends SealedKey {
  /** A copy outside this browser has been read back. */
  hasCopy?: boolean
}

export interface KeptKeys {
  /** Null until the browser's storage has been read. */
  keys: KeptKey[] | null
  /** Why the storage could not be read. */
  error: string | null
  /** Encrypts the key and stores it, in place of an earlier copy. */
  keep(open: OpenKey, passphrase: string): Promise<void>
  markCopied(address: Address): void
  forget(address: Address): void
}

function readKeys(): KeptKey[] {
  return readStored<KeptKey[]>('keys', (keys) => keys.every(({ address }) => typeof address === 'string')) ?? []
}

/** The encrypted keys in this browser's storage, kept in step with other tabs. */
export function useKeptKeys(): KeptKeys {
  const [state, setState] = useState<Pick<KeptKeys, 'keys' | 'error'>>({ keys: null, error: null })

  useEffect(() => {
    function load(): void {
      try {
        setState({ keys: readKeys(), error: null })
      } catch (error) {
        setState({ keys: [], error: messageOf(error) })
      }
    }
    load()
    return watchStored(load)
  }, [])

  // Reads again first, since another tab may have kept a key meanwhile.
  function replace(address: Address, replacement: KeptKey[]): void {
    const keys = [...readKeys().filter((sealed) => sealed.address !== address), ...replacement]
    if (keys.length > 0) writeStored('keys', keys)
    else removeStored('keys')
    setState({ keys, error: null })
  }

  return {
    ...state,
    keep: async ({ key, address }, passphrase) => replace(address, [await seal(key, address, passphrase)]),
    markCopied(address: Address): void {
      const sealed = readKeys().find((each) => each.address === address)
      if (sealed) replace(address, [{ ...sealed, hasCopy: true }])
    },
    forget: (address) => replace(address, []),
  }
}
