// The checks of what a person types into a transfer, shared by the wallet and the commands. They need no node.
import type { Capabilities } from '../../node/consensus/capabilities'
import { utf8Length } from '../../node/protocol/bytes'
import { parseAccount, parseAddress } from '../../node/protocol/ids'
import { isPoint } from '../../node/protocol/keys'
import { LIMITS } from '../../node/protocol/limits'
import { fault, Refusal } from '../../node/protocol/refusal'
import type { Address } from '../../node/protocol/types'
import { formatCount, quote } from '../../node/support/text'

const malformed = (detail: string): Refusal => new Refusal(fault('malformed', detail))

/** An address in any spelling that a key can spend from. Null for anything else. */
export function parseSpendableAddress(text: string): Address | null {
  const address = parseAddress(text)
  return address && isPoint(address) ? address : null
}

/** Throws a Refusal that names the cause. Where any text is an account, any text of a fitting length passes. */
export function checkedRecipient(text: string, { hasTextAccounts }: Capabilities): Address {
  if (!hasTextAccounts) {
    const address = parseSpendableAddress(text)
    if (!address) throw malformed(`the recipient ${quote(text)} is not an address`)
    return address
  }
  const account = parseAccount(text)
  if (account !== '' && [...account].length <= LIMITS.classicFieldCharacters) return account
  throw malformed(`"to" of a classic transfer must be 1 to ${LIMITS.classicFieldCharacters} characters`)
}

/** Throws a Refusal that names the cause. Where a payload may not be empty, `-` stands for none. */
export function checkedPayload(text: string, { hasShortPayloads }: Capabilities): string {
  const [size, limit, unit] = hasShortPayloads
    ? [[...text].length, LIMITS.classicFieldCharacters, 'characters']
    : [utf8Length(text), LIMITS.payloadBytes, 'bytes']
  if (size > limit)
    throw malformed(`the payload is ${formatCount(size)} ${unit}, and the limit is ${formatCount(limit)}`)
  return hasShortPayloads ? text || '-' : text
}

/** Why paying this recipient may lose the coins, or null. Without `transactionCount` only its form is judged. */
export function recipientWarning(to: Address, transactionCount?: number): string | null {
  if (!parseSpendableAddress(to))
    return `The recipient ${quote(to)} is not an address, so no key can spend what it is paid.`
  // About half of all one-character typos of an address are addresses too.
  if (transactionCount === 0)
    return `The chain has never seen the address ${to}. What is paid to a mistyped address is lost.`
  return null
}
