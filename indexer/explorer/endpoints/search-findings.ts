// Each way in which a search text can name something. Confirmed payloads are search.ts's to add.
import { capabilitiesOf } from '../../../node/consensus/capabilities'
import { isHash } from '../../../node/protocol/ids'
import { LIMITS } from '../../../node/protocol/limits'
import type { Hash } from '../../../node/protocol/types'
import { formatCount } from '../../../node/support/text'
import { isProblem } from '../../problem'
import { accountState } from '../../queries/accounts'
import { blockAt, blockByHash } from '../../queries/blocks'
import { sentWithNonce } from '../../queries/history'
import { depthsIn } from '../../queries/range'
import { match, prefixMatches, transactionMatch } from '../../queries/search'
import type { Interpretations } from '../../queries/search-text'
import type { Snapshot } from '../../queries/snapshot'
import { withReplacedIn } from '../../queries/transaction-row'
import { firstOccurrence } from '../../queries/transactions'
import type { MatchAnswer } from '../../search-answers'
import { addressesMatching } from '../../search/names'
import { parseTime } from '../../time'
import type { PoolMatches } from '../gateway/pool-answers'
import type { ReadContext } from '../read-context'
import { transaction } from './transactions'

/** What a search has found so far. `tried` and `omitted` go into its answer. */
export interface Findings {
  matches: MatchAnswer[]
  tried: string[]
  omitted: string[]
}

async function hashMatches(context: ReadContext, hash: Hash): Promise<MatchAnswer[]> {
  if (await context.query((snapshot) => blockByHash(snapshot, hash))) return [match('block', hash, 'id')]
  try {
    return [transactionMatch(await transaction(context, hash), 'id')]
  } catch (error) {
    if (isProblem(error) && error.code === 'not-found') return []
    throw error
  }
}

/** By the whole hashes and addresses in the text. */
export async function findIds(context: ReadContext, { hash, address, mentioned }: Interpretations): Promise<Findings> {
  const matches = hash ? await hashMatches(context, hash) : []
  const tried = hash || mentioned.some(isHash) ? ['a block hash', 'a transaction hash'] : []
  // An unpadded hash and a space can also read as an address that ends in `+`.
  const others = address && matches.length === 0 ? [address] : mentioned
  for (const id of others) matches.push(...(isHash(id) ? await hashMatches(context, id) : [match('address', id, 'id')]))
  if (!others.every(isHash)) tried.push('an address')
  return { matches, tried, omitted: [] }
}

async function addDepth(found: Findings, snapshot: Snapshot, depth: number): Promise<void> {
  found.tried.push(`a block depth (the tip is at ${formatCount(snapshot.totals.depth)})`)
  const block = await blockAt(snapshot, depth)
  if (block) found.matches.push(match('block', block.answer.hash, 'depth'))
}

async function addDay(found: Findings, snapshot: Snapshot, date: string, tz: string): Promise<void> {
  if (parseTime(date, 'start', tz) === null) return void found.tried.push(`a date (the calendar has no ${date})`)
  if (!capabilitiesOf(snapshot.network).hasTimestamps)
    return void found.tried.push('a date (the blocks of this network have no time)')
  const { low, high } = await depthsIn(snapshot, { since: date, until: date, tz })
  found.tried.push(`a day in ${tz}${high < low ? ' (it has no block)' : ''}`)
  if (high < low) return
  const { hash } = (await blockAt(snapshot, low))!.answer
  found.matches.push({ ...match('block', hash, 'date'), day: { date, tz, blocks: high - low + 1 } })
}

async function addTextAccount(found: Findings, snapshot: Snapshot, accounts: string[]): Promise<void> {
  found.tried.push('the exact text of an account')
  for (const account of accounts) {
    if ((await accountState(snapshot, account)).entries > 0)
      return void found.matches.push(match('address', account, 'id'))
  }
}

async function addSent(found: Findings, snapshot: Snapshot, sent: NonNullable<Interpretations['sent']>): Promise<void> {
  found.tried.push('a sender and a nonce')
  const sender = await accountState(snapshot, sent.account)
  const transfers = await sentWithNonce(snapshot, sender, sent.nonce)
  found.matches.push(...transfers.map(({ hash }) => match('transaction', hash, 'nonce')))
  if (capabilitiesOf(snapshot.network).allowsReplay && sender.entries > LIMITS.searchNonceEntries)
    found.omitted.push(`Only the sender's last ${formatCount(LIMITS.searchNonceEntries)} transactions were searched.`)
}

function addNames(found: Findings, { names }: Snapshot, { terms }: Interpretations): void {
  found.tried.push('a public name')
  const addresses = addressesMatching(names, terms)
  if (addresses.splice(LIMITS.searchNameMatches).length > 0)
    found.omitted.push(`More than ${LIMITS.searchNameMatches} public names match. Only the closest are listed.`)
  found.matches.push(...addresses.map((address) => match('address', address, 'name')))
}

async function addPrefixes(found: Findings, snapshot: Snapshot, { prefixes }: Interpretations): Promise<void> {
  found.tried.push('the start of a hash or an address')
  const { matches, isCapped } = await prefixMatches(snapshot, prefixes)
  found.matches.push(...matches)
  if (isCapped) found.omitted.push(`More than ${LIMITS.searchPrefixMatches} ids start so. Type more of the id.`)
}

/** By everything that the index can look up, but whole ids and payloads. */
export async function addIndexed(
  found: Findings,
  snapshot: Snapshot,
  interpretations: Interpretations,
  tz: string,
): Promise<void> {
  const { depth, date, accounts, sent, prefixes, terms, isPayloadOnly } = interpretations
  if (depth !== undefined) await addDepth(found, snapshot, depth)
  if (date !== undefined) await addDay(found, snapshot, date, tz)
  if (accounts.length > 0 && capabilitiesOf(snapshot.network).hasTextAccounts)
    await addTextAccount(found, snapshot, accounts)
  if (sent) await addSent(found, snapshot, sent)
  if (snapshot.names.size > 0 && terms.length > 0 && !isPayloadOnly) addNames(found, snapshot, interpretations)
  if (prefixes.length > 0) await addPrefixes(found, snapshot, interpretations)
}

/** `pool` is null if the node could not be asked. */
export async function addPending(found: Findings, snapshot: Snapshot, pool: PoolMatches | null): Promise<void> {
  if (!pool) return void found.omitted.push('Pending transfers were not searched, because the node cannot be reached.')
  if (pool.isCapped)
    found.omitted.push(`More than ${LIMITS.searchPoolMatches} pending transfers match. Only the newest are listed.`)
  // Classic accounts that differ by a space are different accounts, and the text means one of them.
  const hasAccount = found.matches.some(({ kind, by }) => kind === 'address' && by === 'id')
  for (const { by, address } of pool.recipients)
    if (by === 'prefix' || !hasAccount) found.matches.push(match('address', address, by))

  const transactions = await withReplacedIn(
    snapshot,
    pool.transfers.map(({ transaction: pending }) => ({ ...pending })),
  )
  // The index may have taken a block since the pool was asked.
  const mayBeMined = pool.tip !== snapshot.totals.tipHash
  for (const [at, pending] of transactions.entries()) {
    if (mayBeMined && (await firstOccurrence(snapshot, pending.hash))) continue
    found.matches.push(transactionMatch(pending, pool.transfers[at]!.by))
  }
}
