// The public names and the rest of the operator's site, for server components.
import { addressesNamed } from '../../../indexer/search/names'
import type { Site } from '../../../indexer/site'
import type { Address } from '../../../node/protocol/types'
import { shared } from '../../_server/pages/slot'

export function publicName(address: Address): string | null {
  return shared().explorer.site.names.get(address) ?? null
}

export function hasPublicNames(): boolean {
  return shared().explorer.site.names.size > 0
}

/** Undefined unless exactly one address has this name. Case and accents do not count. */
export function addressNamed(typed: string): Address | undefined {
  const [address, other] = addressesNamed(shared().explorer.site.names, typed)
  return other === undefined ? address : undefined
}

export function currentSite(): Site {
  return shared().explorer.site
}

export function isReserve(address: Address): boolean {
  return currentSite().reserves.includes(address)
}
