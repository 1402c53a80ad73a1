import { utf8Length } from '../protocol/bytes'
import { isAddress, isHash, isSignature } from '../protocol/ids'
import type { Curve } from '../protocol/keys'
import { LIMITS } from '../protocol/limits'
import { formatCount } from '../support/text'
import { COINBASE } from '../protocol/types'
import { exactly, WHOLE, type Field, type Shape } from './shape'

export const HASH: Field<string> = { test: isHash, wants: 'a hash in canonical base64' }

/** It need not lie on the curve, which is slow to check in a browser. */
export const ADDRESS_SPELLING: Field = { test: isAddress, wants: 'an address in canonical base64' }
export const SIGNATURE: Field = { test: isSignature, wants: '64 bytes in canonical base64' }
export const PAYLOAD: Field = {
  test: (value) => typeof value === 'string' && utf8Length(value) <= LIMITS.payloadBytes,
  wants: `text of at most ${formatCount(LIMITS.payloadBytes)} bytes`,
}

export function addressField(curve: Curve): Field {
  return {
    test: (value) => isAddress(value) && curve.isPoint(value as string),
    wants: 'an address in canonical base64',
  }
}

export function coinbaseShape(curve: Curve): Shape {
  return { to: addressField(curve), type: exactly(COINBASE), amount: WHOLE, payload: PAYLOAD, nonce: WHOLE }
}
