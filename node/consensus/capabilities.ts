// What a rule set can do. Code outside the rules asks this, and never compares a rule set's name.
import type { RuleSet } from '../protocol/merkle'

export interface Capabilities {
  /** Whether blocks carry a time. */
  hasTimestamps: boolean
  /** Whether any text can be paid, and so become an account. Otherwise a recipient must be an address. */
  hasTextAccounts: boolean
  /** Whether a nonce can be used again, so that one transfer can be mined many times. Otherwise nonces count from 1. */
  allowsReplay: boolean
  /** Whether a transfer to oneself creates its amount. */
  mintsOnSelfTransfer: boolean
  /** Whether a transfer names its network, by the genesis hash. */
  namesNetwork: boolean
  /** Whether a payload is 1 to 100 characters. Otherwise it may be empty, and is limited in bytes. */
  hasShortPayloads: boolean
}

export const CAPABILITIES: Record<RuleSet, Capabilities> = {
  classic: {
    hasTimestamps: false,
    hasTextAccounts: true,
    allowsReplay: true,
    mintsOnSelfTransfer: true,
    namesNetwork: false,
    hasShortPayloads: true,
  },
  strict: {
    hasTimestamps: true,
    hasTextAccounts: false,
    allowsReplay: false,
    mintsOnSelfTransfer: false,
    namesNetwork: true,
    hasShortPayloads: false,
  },
}

/** For a network as the API describes it. */
export function capabilitiesOf(network: { rules: RuleSet }): Capabilities {
  return CAPABILITIES[network.rules]
}
