import type { Command } from 'commander'
import { signMessage } from '../../client/proofs/message'
import { CAPABILITIES } from '../../node/consensus/capabilities'
import { CLASSIC_GENESIS } from '../../node/consensus/classic'
import { asciiJson } from '../../node/consensus/evidence-file'
import { readKeyFile } from '../../node/files/small-files'
import { hashBlock } from '../../node/protocol/hash'
import { signTransfer } from '../../node/protocol/keys'
import { checkedPayload, checkedRecipient, recipientWarning } from '../../client/payments/typed-input'
import { printResult, warn } from '../runtime/output'
import type { SigningFlags } from '../flags/shared'

interface SignFlags extends Partial<SigningFlags> {
  key: string
  nonce?: number
  message?: string
  network: string
}

export default async function sign(flags: SignFlags, command: Command): Promise<void> {
  const { amount, nonce, message: text } = flags
  const missing = text === undefined && (['to', 'amount', 'nonce'] as const).find((name) => flags[name] === undefined)
  if (missing) command.error(`error: required option '--${missing}' not specified. Only --message needs none`)
  const key = await readKeyFile(flags.key, warn)
  // The flag gives a genesis hash, or the word for the one network whose transfers name none.
  const network = flags.network === 'classic' ? undefined : flags.network
  if (text !== undefined)
    return console.log(asciiJson(signMessage({ network: network ?? hashBlock(CLASSIC_GENESIS), text }, key)))

  const capabilities = network === undefined ? CAPABILITIES.classic : CAPABILITIES.strict
  const to = checkedRecipient(flags.to!, capabilities)
  const payload = checkedPayload(flags.payload ?? '', capabilities)
  warn(recipientWarning(to))
  printResult({ json: true }, signTransfer({ to, amount: amount!, nonce: nonce!, payload, network }, key), '')
}
