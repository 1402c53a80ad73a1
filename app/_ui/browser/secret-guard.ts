// Keeps keys that were typed or pasted into the wrong box from leaving the browser.
import { secretIn } from '../../../node/protocol/secrets'

let openKey: Uint8Array | null = null

export function guardKey(key: Uint8Array | null): void {
  openKey = key
}

/** Why this text must not be sent, if that is so. */
export function whyUnsendable(text: string): string | null {
  const secret = secretIn(text, openKey)
  return secret && `This holds ${secret}, so it was not sent. Whoever sees that can spend from the account.`
}

/** For the `submit` event of any form that makes a URL. */
export function stopSecrets(event: Event): void {
  const form = event.target as HTMLFormElement
  for (const box of form.querySelectorAll<HTMLInputElement>('input[name]:not([type=hidden]), textarea[name]')) {
    const refusal = whyUnsendable(box.value)
    if (!refusal) continue
    event.preventDefault()
    box.setCustomValidity(refusal)
    box.reportValidity()
    return box.addEventListener('input', () => box.setCustomValidity(''), { once: true })
  }
}
