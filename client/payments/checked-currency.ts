import type { NetworkAnswer } from '../../indexer/answers'
import { capabilitiesOf } from '../../node/consensus/capabilities'
import { isHash } from '../../node/protocol/ids'
import { UserError } from '../../node/protocol/refusal'
import type { Genesis } from '../../node/protocol/types'
import { COINS, currencyOf, type Currency } from '../../node/support/amounts'
import type { Client } from '../api/client'

/**
 * The unit in which to read a typed amount. It comes from the genesis, whose hash the client checks, and not from the
 * status: a server could otherwise multiply a payment by a million. Sign only for that same genesis.
 */
export async function checkedCurrency(client: Pick<Client, 'rawBlock'>, network: NetworkAnswer): Promise<Currency> {
  if (!capabilitiesOf(network).namesNetwork) return COINS
  if (!isHash(network.genesis)) throw new UserError('The explorer names no genesis hash')
  return currencyOf(((await client.rawBlock(network.genesis)) as Genesis).header)
}
