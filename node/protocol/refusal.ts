import type { Hash } from './types'

export const REFUSAL_CODES = [
  'malformed',
  'too-large',
  'bad-signature',
  'bad-nonce',
  'insufficient-funds',
  'wrong-network',
  'bad-coinbase',
  'bad-producer',
  'bad-timestamp',
  'bad-depth',
  'bad-merkle-root',
  'bad-work',
  'unknown-parent',
  'overflow',
  'pool-full',
  'refused-sender',
  'bad-finality',
  'before-final',
] as const

export type RefusalCode = (typeof REFUSAL_CODES)[number]

/** Why a block or a transfer is refused. Plain data, so that it can cross from a worker thread. */
export interface Fault {
  code: RefusalCode
  detail: string
  /** For `bad-nonce`: the other transfer that holds the nonce. */
  conflictsWith?: Hash
}

export function fault(code: RefusalCode, detail: string): Fault {
  return { code, detail }
}

/** An error whose message is all that a user needs: it is shown as one line, without a stack. */
export class UserError extends Error {
  override name = 'UserError'
}

export class Refusal extends UserError implements Fault {
  override name = 'Refusal'
  readonly code: RefusalCode
  readonly detail: string
  readonly conflictsWith?: Hash

  constructor({ code, detail, conflictsWith }: Fault) {
    super(`${code}: ${detail}`)
    this.code = code
    this.detail = detail
    this.conflictsWith = conflictsWith
  }
}

export function refuseIf(found: Fault | null): void {
  if (found) throw new Refusal(found)
}
