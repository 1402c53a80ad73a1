import { writeKeyFile } from '../../node/files/small-files'
import { addressOf, generateKey } from '../../node/protocol/keys'
import { printResult } from '../output'
import type { JsonFlags } from '../shared-flags'

export default async function keygen(file: string, flags: JsonFlags): Promise<void> {
  const key = generateKey()
  await writeKeyFile(file, key)
  const address = addressOf(key)
  printResult(flags, { address, file }, address)
}
