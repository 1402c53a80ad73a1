import { fromBase64, toBase64 } from '../../node/protocol/bytes'
import { inSlices } from '../../node/support/slices'
import type { Address, Hash } from '../../node/protocol/types'
import { keyOf } from '../database/codec'
import { accountState } from './accounts'
import { sentWithNonce } from './history'
import type { Snapshot } from './snapshot'

/** Prisma gives SQLite at most 999 parameters. */
const KEYS_PER_QUERY = 500

/** The canonical transfer that a sender made with this nonce. */
export async function nonceHolder(snapshot: Snapshot, sender: Address, nonce: number): Promise<Hash | null> {
  const [holder] = await sentWithNonce(snapshot, await accountState(snapshot, sender), nonce)
  return holder?.hash ?? null
}

/** Has each of these hashes that is on the canonical chain. It looks by key, so it may have other confirmed ones too. */
export async function confirmedAmong({ session }: Snapshot, hashes: Hash[]): Promise<Set<Hash>> {
  const confirmed = new Set<Hash>()
  for (const slice of inSlices(hashes, KEYS_PER_QUERY)) {
    const rows = await session.prisma.transaction.findMany({
      where: { hashKey: { in: slice.map((hash) => keyOf(fromBase64(hash))) }, occurrence: 1 },
      select: { hash: true },
    })
    for (const { hash } of rows) confirmed.add(toBase64(hash))
  }
  return confirmed
}
