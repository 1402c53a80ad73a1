// A record is a transfer of 0 to oneself. People look one up by its payload, such as a file's digest.
import { sha256 } from '../../node/protocol/bytes'
import type { Prisma } from '../../prisma/generated/sqlite/client'
import { keyOf } from './codec'
import type { Session } from './database'
import type { Row } from './tables'

export function payloadKey(payload: Uint8Array): number {
  return keyOf(sha256(payload))
}

export function recordRow({ id, payload }: Pick<Row<'Transaction'>, 'id' | 'payload'>): Row<'RecordKey'> {
  return { transactionId: id, payloadKey: payloadKey(payload) }
}

/** For the typed client. */
export function recordCondition({ prisma }: Session): Prisma.TransactionWhereInput {
  return { amount: 0, senderId: { equals: prisma.transaction.fields.recipientId } }
}
