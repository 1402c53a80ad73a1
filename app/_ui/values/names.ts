// The public names, for server components.
import { addressesNamed } from '../../../indexer/search/names'
import type { Address } from '../../../node/protocol/types'
import { shared } from '../../_server/pages/slot'

export function publicName(address: Address): string | null {
  return shared().explorer.names.get(address) ?? null
}

export function hasPublicNames(): boolean {
  return shared().explorer.names.size > 0
}

/** Undefined unless exactly one address has this name. Case and accents do not count. */
export function addressNamed(typed: string): Address | undefined {
  const [address, other] = addressesNamed(shared().explorer.names, typed)
  return other === undefined ? address : undefined
}
