import { CAPABILITIES } from '../../node/consensus/capabilities'
import { readKeyFile } from '../../node/files/small-files'
import { signTransfer } from '../../node/protocol/keys'
import { checkedPayload, checkedRecipient, recipientWarning } from '../../client/payments/typed-input'
import { printResult, warn } from '../runtime/output'
import type { SigningFlags } from '../flags/shared'

export default async function sign(flags: SigningFlags & { nonce: number; network: string }): Promise<void> {
  const { amount, nonce } = flags
  const key = await readKeyFile(flags.key, warn)
  // The flag gives a genesis hash, or the word for the one network whose transfers name none.
  const network = flags.network === 'classic' ? undefined : flags.network
  const capabilities = network === undefined ? CAPABILITIES.classic : CAPABILITIES.strict
  const to = checkedRecipient(flags.to, capabilities)
  const payload = checkedPayload(flags.payload ?? '', capabilities)
  warn(recipientWarning(to))
  printResult({ json: true }, signTransfer({ to, amount, nonce, payload, network }, key), '')
}
