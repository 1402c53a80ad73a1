import { fromBase64, toBase64 } from '../../protocol/bytes'
import { isSignature } from '../../protocol/ids'
import { fault, Refusal, type Fault } from '../../protocol/refusal'
import type { ConsensusState, ProducedHeader } from '../consensus'
import { isFault, type Rules } from '../rules'
import { identifyProducer } from '../validate'
import type { ReceiptHeader } from './format'

/** A classic signature may be stored with junk in its base64, which a receipt does not allow. */
export function canonicalSignature(signature: string): string {
  return toBase64(fromBase64(signature))
}

/** Throws the fault, if there is one, and says where in the receipt it is. */
export function refuseAt(place: string, found: Fault | null): void {
  if (found) throw new Refusal(fault(found.code, `${place}: ${found.detail}`))
}

/** Checks all that needs no parent: a header's shape, and that one of `state`'s authorities signed it in its turn. */
export function checkSignedHeader(
  rules: Rules,
  state: ConsensusState,
  signed: ReceiptHeader,
  place: string,
): ProducedHeader {
  refuseAt(place, rules.checkHeaderShape(signed.header))
  const isSigned = state.authorities.length > 0
  // Base64 is decoded leniently, so other spellings of one signature would pass.
  if (isSigned ? !isSignature(signed.signature) : signed.signature !== undefined) {
    const wanted = isSigned ? '64 bytes in canonical base64' : 'absent, since this network has no authorities'
    refuseAt(place, fault('malformed', `"signature" must be ${wanted}`))
  }
  const block = identifyProducer(rules, state, signed)
  refuseAt(place, isFault(block) ? block : null)
  return block as ProducedHeader
}
