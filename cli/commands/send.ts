import { createInterface } from 'node:readline'
import { Client } from '../../client/api/client'
import { capabilitiesOf } from '../../node/consensus/capabilities'
import { readKeyFile } from '../../node/files/small-files'
import { addressOf } from '../../node/protocol/keys'
import { UserError } from '../../node/protocol/refusal'
import { formatCount } from '../../node/support/text'
import { checkedRecipient, recipientWarning } from '../../client/payments/typed-input'
import type { PostingFlags, SigningFlags } from '../flags/shared'
import { warn } from '../runtime/output'
import { payAndReport } from '../runtime/transfers'

/** Anything but yes is no, also Ctrl-C and the end of the input. */
function isAgreed(question: string): Promise<boolean> {
  const terminal = createInterface({ input: process.stdin, output: process.stderr })
  return new Promise<boolean>((resolve) => {
    terminal.on('close', () => resolve(false))
    terminal.question(`${question} [y/N] `, (answer) => resolve(/^y(es)?$/i.test(answer.trim())))
  }).finally(() => terminal.close())
}

export default async function send(flags: SigningFlags & PostingFlags): Promise<void> {
  const client = new Client(flags.url)
  const key = await readKeyFile(flags.key, warn)
  const to = checkedRecipient(flags.to, capabilitiesOf((await client.status()).network))
  const doubt = to === addressOf(key) ? null : recipientWarning(to, (await client.address(to)).transactionCount)
  warn(doubt)
  const canAsk = process.stdin.isTTY && process.stderr.isTTY
  if (doubt && canAsk && !(await isAgreed(`Pay ${formatCount(flags.amount)} to it all the same?`)))
    throw new UserError('Nothing was sent')
  await payAndReport(client, { to: flags.to, amount: flags.amount, payload: flags.payload }, key, flags)
}
