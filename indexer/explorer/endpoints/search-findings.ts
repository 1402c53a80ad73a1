// Each way in which a search text can name something. Confirmed payloads are search.ts's to add.
import { capabilitiesOf } from '../../../node/consensus/capabilities'
import { isHash } from '../../../node/protocol/ids'
import { LIMITS } from '../../../node/protocol/limits'
import type { Hash } from '../../../node/protocol/types'
import { formatCount } from '../../../node/support/text'
import { DAY_MS } from '../../../node/support/time-units'
import type { PoolTransaction, TransactionAnswer } from '../../answers'
import { isProblem } from '../../problem'
import { accountState } from '../../queries/accounts'
import { blockAt, blockByHash } from '../../queries/blocks'
import { sentWithNonce } from '../../queries/history'
import { depthsIn } from '../../queries/range'
import { blocksByRoot, existingIds, match, prefixMatches, transactionMatch } from '../../queries/search'
import type { Interpretations } from '../../queries/search-text'
import type { Snapshot } from '../../queries/snapshot'
import { withReplacedIn } from '../../queries/transaction-row'
import { firstOccurrence } from '../../queries/transactions'
import type { MatchAnswer } from '../../search-answers'
import { addressesMatching } from '../../search/names'
import { datesIn, type PastedDate, type PastedDates } from '../../search/pasted-dates'
import { meantIds } from '../../search/pasted-ids'
import { parseTime } from '../../time'
import type { PoolMatches } from '../gateway/pool-answers'
import type { ReadContext } from '../read-context'
import { transaction } from './transactions'

/** What a search has found so far. The lists of words go into its answer. */
export interface Findings {
  matches: MatchAnswer[]
  tried: string[]
  notFound: string[]
  omitted: string[]
}

export function noFindings(): Findings {
  return { matches: [], tried: [], notFound: [], omitted: [] }
}

/** As many of a text's candidates as a search looks up. */
export function withinLimit<Candidate>(found: Findings, candidates: Candidate[], what: string): Candidate[] {
  const most = LIMITS.searchCandidates
  if (candidates.length > most)
    found.omitted.push(`The text may hold more than ${most} ${what}. The rest were left out.`)
  return candidates.slice(0, most)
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

const TRIED_FOR_HASH = ['a block hash', 'a transaction hash']

/** Null unless the text is nothing but an address, or a hash that exists. */
export async function findWholeId(context: ReadContext, { hash, address }: Interpretations): Promise<Findings | null> {
  const found = { ...noFindings(), tried: hash ? [...TRIED_FOR_HASH] : [] }
  if (hash) found.matches = await hashMatches(context, hash)
  if (found.matches.length > 0) return found
  return address
    ? { ...found, matches: [match('address', address, 'id')], tried: [...found.tried, 'an address'] }
    : null
}

/** By the hashes and addresses anywhere in the text. Hashes come first, since an address is mostly named as a party. */
export async function findIds(
  context: ReadContext,
  { ids, hasSignature }: Interpretations,
  pool: PoolMatches | null,
): Promise<Findings> {
  const candidates = [...new Set(ids.map(({ id }) => id))]
  const indexed = await context.query((snapshot) => existingIds(snapshot, candidates))
  const roots = await context.query((snapshot) => blocksByRoot(snapshot, candidates.filter(isHash)))
  const existing = new Set([...indexed, ...(pool?.ids ?? []), ...roots.keys()])
  const meant = [...new Set(meantIds(ids, existing).map(({ id }) => id))]
  const [hashes, addresses] = [meant.filter(isHash), meant.filter((id) => !isHash(id))]
  const found = noFindings()
  for (const hash of hashes) {
    const matches = existing.has(hash) ? await hashMatches(context, hash) : []
    if (matches.length === 0 && roots.has(hash)) matches.push(match('block', roots.get(hash)!, 'id'))
    found.matches.push(...matches)
    if (matches.length === 0)
      found.notFound.push(`No block or ${pool ? '' : 'confirmed '}transaction has the hash ${hash}.`)
  }
  found.matches.push(...addresses.map((address) => match('address', address, 'id')))
  if (hasSignature) found.notFound.push('A signature is no id. Search for the hash of what it signs.')
  found.tried.push(
    ...(hashes.length > 0 ? [...TRIED_FOR_HASH, 'a Merkle root'] : []),
    ...(addresses.length > 0 ? ['an address'] : []),
  )
  return found
}

/** Gives the depths that have no block. */
export async function addDepths(found: Findings, snapshot: Snapshot, depths: number[]): Promise<number[]> {
  const missing: number[] = []
  for (const depth of withinLimit(found, depths, 'depths')) {
    found.tried.push(`a block depth (the tip is at ${formatCount(snapshot.totals.depth)})`)
    const block = await blockAt(snapshot, depth)
    if (block) found.matches.push(match('block', block.answer.hash, 'depth'))
    else missing.push(depth)
  }
  return missing
}

/** As `2026-11-03`, `2026-11` or `2026`. Without a year, it is the last such day that the chain has reached. */
async function dateText(snapshot: Snapshot, { year, month, day }: PastedDate, tz: string): Promise<string> {
  const inYear = (number: number): string =>
    [number, month, day].flatMap((part, at) => part?.toString().padStart(at === 0 ? 4 : 2, '0') ?? []).join('-')
  if (year !== undefined) return inYear(year)
  const now = (await blockAt(snapshot, snapshot.totals.depth))?.answer.timestamp ?? 0
  const latest = new Date(now + DAY_MS).getUTCFullYear()
  return inYear((parseTime(inYear(latest), 'start', tz) ?? Infinity) <= now ? latest : latest - 1)
}

async function addDay(found: Findings, snapshot: Snapshot, date: string, tz: string): Promise<void> {
  if (parseTime(date, 'start', tz) === null) return void found.tried.push(`a date (the calendar has no ${date})`)
  if (!capabilitiesOf(snapshot.network).hasTimestamps)
    return void found.tried.push('a date (the blocks of this network have no time)')
  const { low, high } = await depthsIn(snapshot, { since: date, until: date, tz })
  const period = ['year', 'month', 'day'][date.split('-').length - 1]!
  found.tried.push(`a ${period} in ${tz}${high < low ? ' (it has no block)' : ''}`)
  if (high < low) return
  const { hash } = (await blockAt(snapshot, low))!.answer
  found.matches.push({ ...match('block', hash, 'date'), day: { date, tz, blocks: high - low + 1 } })
}

export async function addDates(
  found: Findings,
  snapshot: Snapshot,
  { dates, isInUtc }: PastedDates,
  zone: string,
): Promise<void> {
  const tz = isInUtc ? 'UTC' : zone
  for (const date of withinLimit(found, dates, 'dates'))
    await addDay(found, snapshot, await dateText(snapshot, date, tz), tz)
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

function addNames(found: Findings, { site: { names } }: Snapshot, { terms }: Interpretations): void {
  found.tried.push('a public name')
  const addresses = addressesMatching(names, terms)
  if (addresses.splice(LIMITS.searchNameMatches).length > 0)
    found.omitted.push(`More than ${LIMITS.searchNameMatches} public names match. Only the closest are listed.`)
  found.matches.push(...addresses.map((address) => match('address', address, 'name')))
}

async function addPrefixes(found: Findings, snapshot: Snapshot, { prefixes }: Interpretations): Promise<void> {
  found.tried.push('the start of a hash or an address')
  const { matches, isCapped } = await prefixMatches(snapshot, withinLimit(found, prefixes, 'starts of ids'))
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
  const { depth, rest, accounts, sent, prefixes, terms, isPayloadOnly } = interpretations
  if (depth !== undefined) await addDepths(found, snapshot, [depth])
  const dates = datesIn(rest)
  if (dates.isAlone) await addDates(found, snapshot, dates, tz)
  if (accounts.length > 0 && capabilitiesOf(snapshot.network).hasTextAccounts)
    await addTextAccount(found, snapshot, accounts)
  if (sent) await addSent(found, snapshot, sent)
  if (snapshot.site.names.size > 0 && terms.length > 0 && !isPayloadOnly) addNames(found, snapshot, interpretations)
  if (prefixes.length > 0) await addPrefixes(found, snapshot, interpretations)
}

/** The index may have taken a block since the pool was asked at `tip`. */
export async function stillPending(
  snapshot: Snapshot,
  tip: Hash | undefined,
  pooled: PoolTransaction[],
): Promise<TransactionAnswer[]> {
  const pending: PoolTransaction[] = []
  for (const transfer of pooled)
    if (tip === snapshot.totals.tipHash || !(await firstOccurrence(snapshot, transfer.hash)))
      pending.push({ ...transfer })
  return withReplacedIn(snapshot, pending)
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

  const ways = new Map(pool.transfers.map(({ by, transaction: { hash } }) => [hash, by]))
  const pooled = pool.transfers.map(({ transaction: pending }) => pending)
  for (const pending of await stillPending(snapshot, pool.tip, pooled))
    found.matches.push(transactionMatch(pending, ways.get(pending.hash)!))
}

/** Beside an id that was found, a depth only says where that is. Otherwise it comes before all that holds its words. */
export async function addLabelledDepths(found: Findings, snapshot: Snapshot, depths: number[]): Promise<void> {
  if (found.matches.some(({ by }) => by === 'id' || by === 'prefix')) return
  const others = found.matches.splice(0)
  for (const depth of await addDepths(found, snapshot, depths))
    found.notFound.push(`The chain has no block ${formatCount(depth)}.`)
  found.matches.push(...others)
}

export function noteUnknownPrefixes({ matches, notFound }: Findings, { prefixes }: Interpretations): void {
  const asked = prefixes.slice(0, LIMITS.searchCandidates)
  const unknown = new Set(asked.flatMap(({ shortened }) => shortened ?? []))
  // The first that was left out may be another reading of the last that was asked.
  unknown.delete(prefixes[asked.length]?.shortened ?? '')
  for (const prefix of asked) if (matches.some(({ id }) => prefix.matches(id))) unknown.delete(prefix.shortened ?? '')
  for (const shortened of unknown) notFound.push(`No hash or address fits ${shortened}.`)
}
