import { Client } from '../../library/client'
import { readKeyFile } from '../../node/files/small-files'
import { printResult } from '../output'
import type { JsonFlags, SigningFlags } from '../shared-flags'
import { signAndPost, waitForConfirmation, type Posted } from '../transfers'

export interface PostingFlags extends JsonFlags {
  url: string
  wait?: boolean
}

/** Prints the hash at once, so that it is not lost if the wait fails. JSON comes as one object at the end. */
export async function reportPosted(client: Client, posted: Posted, flags: PostingFlags): Promise<void> {
  const { hash } = posted
  if (!flags.wait || !flags.json) printResult(flags, { hash, status: 'pending' }, hash)
  if (!flags.wait) return
  const { status, depth, blockHash } = await waitForConfirmation(client, posted)
  if (flags.json) printResult(flags, { hash, status, depth, blockHash }, '')
  else console.error(`Confirmed in block ${Number(depth)}`)
}

export default async function send(flags: SigningFlags & PostingFlags): Promise<void> {
  const { to, amount, payload } = flags
  const client = new Client(flags.url)
  await reportPosted(client, await signAndPost(client, { to, amount, payload }, await readKeyFile(flags.key)), flags)
}
