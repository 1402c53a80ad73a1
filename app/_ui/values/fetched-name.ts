import { useEffect, useState } from 'react'
import { isAddress, urlId } from '../../../node/protocol/ids'
import { apiPath } from '../site/base-path'

const asked = new Map<string, Promise<string | null>>()

/** An address stands by itself if its name cannot be had. The next component that shows it asks again. */
async function fetchName(address: string): Promise<string | null> {
  const response = await fetch(apiPath(`/addresses/${urlId(address)}`)).catch(() => null)
  const answer = response?.ok ? ((await response.json().catch(() => null)) as { name: string | null } | null) : null
  if (!answer) asked.delete(address)
  return answer?.name ?? null
}

/** The public name of an account that the server did not render, as in the wallet. Null asks for none. */
export function useFetchedName(account: string | null): string | null {
  const [found, setFound] = useState<{ account: string; name: string | null } | null>(null)
  useEffect(() => {
    if (account === null || !isAddress(account) || !('names' in document.body.dataset)) return
    if (!asked.has(account)) asked.set(account, fetchName(account))
    let isCurrent = true
    void asked.get(account)!.then((name) => isCurrent && setFound({ account, name }))
    return (): void => void (isCurrent = false)
  }, [account])
  return found && found.account === account ? found.name : null
}
