// A signed message shows that someone holds a key. Its `type` keeps it from passing for anything else that a key signs.
import { checkShape, exactly, OBJECT, type Shape } from '../../node/consensus/shape'
import { sha256Base64, utf8Length } from '../../node/protocol/bytes'
import { encode } from '../../node/protocol/hash'
import { addressOf, sign, verify } from '../../node/protocol/keys'
import { ADDRESS_SPELLING, HASH, SIGNATURE } from '../../node/consensus/strict-fields'
import { LIMITS } from '../../node/protocol/limits'
import { fault, Refusal, refuseIf } from '../../node/protocol/refusal'
import type { Address, Hash } from '../../node/protocol/types'
import { formatCount } from '../../node/support/text'

export interface MessageData {
  type: 'message'
  /** The genesis hash. */
  network: Hash
  from: Address
  text: string
}

export interface SignedMessage {
  data: MessageData
  signature: string
}

const DATA: Shape = {
  type: exactly('message'),
  network: HASH,
  from: ADDRESS_SPELLING,
  text: {
    test: (text) => typeof text === 'string' && text !== '' && utf8Length(text) <= LIMITS.messageBytes,
    wants: `text of 1 to ${formatCount(LIMITS.messageBytes)} bytes`,
  },
}

const hashOf = (data: MessageData): Hash => sha256Base64(encode(data))

/** Throws a Refusal if the text is empty or too long. */
export function signMessage({ network, text }: Pick<MessageData, 'network' | 'text'>, key: Uint8Array): SignedMessage {
  const data: MessageData = { type: 'message', network, from: addressOf(key), text }
  refuseIf(checkShape(data, 'the message', DATA))
  return { data, signature: sign(hashOf(data), key) }
}

/** Returns what was signed, or throws a Refusal. With a `network`, a message for another one is refused. */
export function checkMessage(message: unknown, network?: Hash): MessageData {
  refuseIf(checkShape(message, 'a signed message', { data: OBJECT, signature: SIGNATURE }))
  const { data, signature } = message as SignedMessage
  refuseIf(checkShape(data, 'the message', DATA))
  if (network !== undefined && data.network !== network)
    throw new Refusal(fault('wrong-network', `the message is for the network ${data.network}, and not ${network}`))
  if (!verify(hashOf(data), signature, data.from))
    throw new Refusal(fault('bad-signature', `${data.from} did not sign this text`))
  return data
}
