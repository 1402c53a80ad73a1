import type { Command } from 'commander'
import { createInterface } from 'node:readline'
import { Client } from '../../client/api/client'
import { checkedCurrency } from '../../client/payments/checked-currency'
import { capabilitiesOf } from '../../node/consensus/capabilities'
import { readKeyFile } from '../../node/files/small-files'
import { addressOf } from '../../node/protocol/keys'
import { UserError } from '../../node/protocol/refusal'
import { withUnit } from '../../node/support/amounts'
import { checkedRecipient, recipientWarning } from '../../client/payments/typed-input'
import type { PostingFlags, SigningFlags } from '../flags/shared'
import { amountIn } from '../flags/values'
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

export default async function send(flags: SigningFlags & PostingFlags, command: Command): Promise<void> {
  const client = new Client(flags.url)
  const key = await readKeyFile(flags.key, warn)
  const { network } = await client.status()
  const to = checkedRecipient(flags.to, capabilitiesOf(network))
  const currency = await checkedCurrency(client, network)
  const amount = amountIn(currency, '--amount', flags.amount, command)
  const doubt = to === addressOf(key) ? null : recipientWarning(to, (await client.address(to)).transactionCount)
  warn(doubt)
  const canAsk = process.stdin.isTTY && process.stderr.isTTY
  if (doubt && canAsk && !(await isAgreed(`Pay ${withUnit(amount, currency)} to it all the same?`)))
    throw new UserError('Nothing was sent')
  await payAndReport(client, { to: flags.to, amount, payload: flags.payload }, key, flags, network)
}
