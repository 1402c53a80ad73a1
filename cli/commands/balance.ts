import { Client } from '../../client/api/client'
import { parseAddress } from '../../node/protocol/ids'
import { UserError } from '../../node/protocol/refusal'
import { currencyOf, withUnit } from '../../node/support/amounts'
import type { JsonFlags } from '../flags/shared'
import { printResult, warn } from '../runtime/output'

export default async function balance(text: string, flags: JsonFlags & { url: string }): Promise<void> {
  // A key's file or the key itself is an easy mistake here, and must not reach the explorer.
  if (!parseAddress(text) && !text.startsWith('~'))
    throw new UserError('That is no address. "ncoin address FILE" prints the address of a key')
  const client = new Client(flags.url)
  const { network, problems } = await client.status()
  const account = await client.address(text)
  if (problems.length > 0) warn(`This may be out of date. ${problems.join(' ')}`)
  const currency = currencyOf(network)
  printResult(flags, { ...account, ...currency }, withUnit(account.balance, currency))
}
