import { atPosition, checkTransferSignature, inspectBlock, type Inspection } from '../consensus/inspect'
import { isFault, type Rules } from '../consensus/rules'
import type { Inspector } from '../inspection/inspector'
import type { Block, Transfer } from '../protocol/types'
import { Pace } from '../support/pace'
import type { Pool } from './pool'

/** About 1,500 transfers, whose shapes and root take some 20 ms. */
const INLINE_CHARACTERS = 512 * 1024

/**
 * Inspects the JSON of a block that has just been produced, here or by a peer. The verdict is the Inspector's, but it
 * comes sooner, which a slot depends on: a signature that the pool has checked is not checked again, and the block
 * does not queue for the workers, which run at a low priority.
 */
export async function inspectWithPool(
  { rules, inspector, pool }: { rules: Rules; inspector: Inspector; pool: Pool },
  text: string,
): Promise<Inspection> {
  const inspection =
    text.length <= INLINE_CHARACTERS
      ? inspectBlock(rules, text, true)
      : (await inspector.inspect([text], 'blocksFromPool'))[0]!
  if (isFault(inspection) || inspection.headerFault) return inspection

  const { transactions } = JSON.parse(inspection.json) as Block
  const pace = new Pace()
  for (let position = 1; position < transactions.length; position++) {
    const [transfer, hash] = [transactions[position] as Transfer, inspection.transactionHashes[position]!]
    const found = pool.hasChecked(hash, transfer.signature) ? null : checkTransferSignature(rules, transfer, hash)
    if (found) return { ...inspection, transferFault: { ...atPosition(position, found), position } }
    if (pace.due()) await pace.rest()
  }
  return inspection
}
