import { readKeyFile } from '../../node/files/small-files'
import { printResult } from '../output'
import type { SigningFlags } from '../shared-flags'
import { signTyped } from '../transfers'

export default async function sign(flags: SigningFlags & { nonce: number; network: string }): Promise<void> {
  const { to, amount, nonce, payload } = flags
  const network = flags.network === 'classic' ? undefined : flags.network
  printResult({ json: true }, signTyped({ to, amount, nonce, payload, network }, await readKeyFile(flags.key)), '')
}
