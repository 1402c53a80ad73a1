import { Client } from '../../library/client'
import { capabilitiesOf } from '../../node/consensus/capabilities'
import { addressOf } from '../../node/protocol/keys'
import { checkedRecipient, recipientWarning } from '../../node/protocol/typed-input'
import type { PostingFlags, SigningFlags } from '../shared-flags'
import { payAndReport, readSigningKey, warn } from '../transfers'

export default async function send(flags: SigningFlags & PostingFlags): Promise<void> {
  const client = new Client(flags.url)
  const key = await readSigningKey(flags.key)
  const to = checkedRecipient(flags.to, capabilitiesOf((await client.status()).network))
  if (to !== addressOf(key)) warn(recipientWarning(to, (await client.address(to)).transactionCount))
  await payAndReport(client, { to: flags.to, amount: flags.amount, payload: flags.payload }, key, flags)
}
