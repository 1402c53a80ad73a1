// Checks of an endpoint's arguments, and the words for those that name nothing.
import { capabilitiesOf } from '../../../node/consensus/capabilities'
import { isAddress, parseAccount, parseHash } from '../../../node/protocol/ids'
import { quote } from '../../../node/support/text'
import type { Address, Hash } from '../../../node/protocol/types'
import type { NetworkAnswer } from '../../answers'
import { Problem } from '../../problem'
import { accountState, type AccountState } from '../../queries/accounts'
import type { Snapshot } from '../../queries/snapshot'

/** The server hands on text that is no id in its `~` form, which a message should not show. */
export function quoteId(text: string): string {
  return quote(parseAccount(text))
}

export function hashArgument(text: string): Hash {
  const hash = parseHash(text)
  if (!hash)
    throw new Problem('malformed', `${quoteId(text)} is not a hash: that is 32 bytes in base64, base64url or hex.`)
  return hash
}

export function accountArgument(network: NetworkAnswer, text: string): Address {
  const account = parseAccount(text)
  if (capabilitiesOf(network).hasTextAccounts || isAddress(account)) return account
  throw new Problem('malformed', `${quoteId(text)} is not an address: that is 33 bytes in base64, base64url or hex.`)
}

export function findAccount(snapshot: Snapshot, text: string): Promise<AccountState> {
  return accountState(snapshot, accountArgument(snapshot.network, text))
}

/** The account that a filter names, if it names one. */
export async function findParty(snapshot: Snapshot, text: string | undefined): Promise<AccountState | undefined> {
  return text === undefined ? undefined : findAccount(snapshot, text)
}

export function found<Value>(value: Value | null | undefined, detail: () => string): Value {
  if (value === null || value === undefined) throw new Problem('not-found', detail())
  return value
}
