import { writeKeyFile } from '../../node/files/small-files'
import { addressOf, generateKey } from '../../node/protocol/keys'
import { printResult } from '../runtime/output'
import type { JsonFlags } from '../flags/shared'

export default async function keygen(file: string, flags: JsonFlags): Promise<void> {
  const key = generateKey()
  await writeKeyFile(file, key)
  const address = addressOf(key)
  printResult(flags, { address, file }, address)
}
