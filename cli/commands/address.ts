import { readKeyFile } from '../../node/files/small-files'
import { addressOf } from '../../node/protocol/keys'
import { toRecoveryWords } from '../../node/protocol/recovery-words'
import type { JsonFlags } from '../flags/shared'
import { printResult, warn } from '../runtime/output'

export default async function address(file: string, flags: JsonFlags & { words?: boolean }): Promise<void> {
  const key = await readKeyFile(file, warn)
  const words = flags.words ? toRecoveryWords(key).join(' ') : undefined
  printResult(flags, { address: addressOf(key), words }, words ?? addressOf(key))
}
