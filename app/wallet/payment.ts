import type { NetworkAnswer } from '../../indexer/answers'
import { utf8Length } from '../../node/protocol/bytes'
import { parseAddress } from '../../node/protocol/ids'
import { isPoint, type TransferFields } from '../../node/protocol/keys'
import { LIMITS } from '../../node/protocol/limits'
import { coins, count, parseWhole } from '../lib/format'

export interface Draft {
  to: string
  amount: string
  payload: string
}

function payloadOf(text: string, { rules }: NetworkAnswer): string {
  const [size, limit, unit] =
    rules === 'classic'
      ? [[...text].length, LIMITS.classicFieldCharacters, 'characters']
      : [utf8Length(text), LIMITS.payloadBytes, 'bytes']
  if (size > limit) throw new Error(`the text has ${count(size)} ${unit}, and the limit is ${count(limit)}`)
  // Classic rules refuse an empty payload.
  return rules === 'classic' ? text || '-' : text
}

/** What was typed, as the fields of a transfer. Throws what is wrong with it, before anything is signed. */
export function transferFields(
  draft: Draft,
  network: NetworkAnswer,
  sender: { balance: number; nextNonce: number },
): TransferFields {
  const to = parseAddress(draft.to)
  // Classic rules would take any text, and the coins would be lost.
  if (!to || !isPoint(to)) throw new Error('the recipient is no address: check that it was copied whole')
  const amount = parseWhole(draft.amount)
  if (amount === null) throw new Error('the amount must be a whole number of coins')
  if (amount > sender.balance) throw new Error(`you have ${coins(sender.balance)}, which is less than ${count(amount)}`)
  const fields = { to, amount, nonce: sender.nextNonce, payload: payloadOf(draft.payload, network) }
  return network.rules === 'strict' ? { ...fields, network: network.genesis } : fields
}
