import { setTimeout } from 'node:timers/promises'
import { ApiError, type Client } from '../library/client'
import type { TransactionAnswer } from '../indexer/answers'
import { utf8Length } from '../node/protocol/bytes'
import { parseAccount, parseAddress } from '../node/protocol/ids'
import { addressOf, isPoint, signTransfer, type TransferFields } from '../node/protocol/keys'
import { LIMITS } from '../node/protocol/limits'
import { fault, Refusal, UserError } from '../node/protocol/refusal'
import { formatCount, quote } from '../node/protocol/text'
import { hashTransaction } from '../node/protocol/hash'
import type { Hash, Transfer } from '../node/protocol/types'

const POLL_MS = 250
/** How long an explorer may stay away, as for a restart, while we wait for a confirmation. */
const PATIENCE_MS = 30_000
const NONCE_ATTEMPTS = 5

type Typed = Omit<TransferFields, 'payload'> & { payload?: string }
const malformed = (detail: string): Refusal => new Refusal(fault('malformed', detail))

/** Signs what a person typed, after the checks that need no node. Without `network` it is a classic transfer. */
export function signTyped({ to, payload, ...fields }: Typed, key: Uint8Array): Transfer {
  if (fields.network === undefined) {
    const classic = { to: parseAccount(to), payload: payload ?? '-' }
    const unfit = Object.entries(classic).find(
      ([, text]) => text === '' || [...text].length > LIMITS.classicFieldCharacters,
    )
    if (unfit)
      throw malformed(`"${unfit[0]}" of a classic transfer must be 1 to ${LIMITS.classicFieldCharacters} characters`)
    return signTransfer({ ...fields, ...classic }, key)
  }
  const address = parseAddress(to)
  if (!address || !isPoint(address)) throw malformed(`the recipient ${quote(to)} is not an address`)
  const size = utf8Length(payload ?? '')
  if (size > LIMITS.payloadBytes) {
    throw malformed(`the payload is ${formatCount(size)} bytes, and the limit is ${formatCount(LIMITS.payloadBytes)}`)
  }
  return signTransfer({ ...fields, to: address, payload: payload ?? '' }, key)
}

export interface Posted {
  hash: Hash
  /** How often the same hash had been mined before, which classic rules allow. */
  earlier: number
}

function lookUp(client: Client, hash: Hash): Promise<TransactionAnswer | null> {
  return client.transaction(hash).catch((error: unknown) => {
    if (error instanceof ApiError && error.code === 'not-found') return null
    throw error
  })
}

/** Asks the explorer for its network and the next nonce, signs and posts. */
export async function signAndPost(
  client: Client,
  fields: Omit<Typed, 'nonce' | 'network'>,
  key: Uint8Array,
): Promise<Posted> {
  const { network } = await client.status()
  for (let attempt = 1; ; attempt++) {
    const { nextNonce: nonce } = await client.address(addressOf(key))
    const transfer = signTyped(
      { ...fields, nonce, network: network.rules === 'strict' ? network.genesis : undefined },
      key,
    )
    const earlier = (await lookUp(client, hashTransaction(transfer)))?.occurrences ?? 0
    try {
      return { hash: (await client.submit(transfer)).hash, earlier }
    } catch (error) {
      // Another sender with this key took the nonce meanwhile.
      if (!(error instanceof ApiError && error.code === 'bad-nonce') || attempt === NONCE_ATTEMPTS) throw error
    }
  }
}

export async function waitForConfirmation(client: Client, { hash, earlier }: Posted): Promise<TransactionAnswer> {
  for (let lastAnswerAt = performance.now(); ; await setTimeout(POLL_MS)) {
    try {
      const transaction = await client.transaction(hash)
      lastAnswerAt = performance.now()
      if (transaction.occurrences > earlier) {
        return earlier === 0 ? transaction : (await client.occurrences(hash, { limit: 1, page: earlier + 1 })).items[0]!
      }
      if (transaction.status === 'dropped')
        throw new UserError(`The transfer ${hash} was dropped: ${transaction.dropReason}`)
      if (transaction.status === 'orphaned' && (await client.address(transaction.from!)).nonce >= transaction.nonce) {
        throw new UserError(`The transfer ${hash} was in a block that a fork replaced, and its nonce is now used`)
      }
    } catch (error) {
      if (!(error instanceof ApiError) || performance.now() - lastAnswerAt > PATIENCE_MS) throw error
    }
  }
}
