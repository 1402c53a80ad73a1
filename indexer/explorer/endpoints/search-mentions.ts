// What a sentence names among its other words. It is asked only if nothing matches the text as a whole.
import { LIMITS } from '../../../node/protocol/limits'
import type { TransactionAnswer } from '../../answers'
import { match, transactionMatch } from '../../queries/search'
import { quotedPayloads } from '../../queries/search-payloads'
import { numbersIn, type Interpretations } from '../../queries/search-text'
import type { Snapshot } from '../../queries/snapshot'
import { transactionsById } from '../../queries/transactions'
import type { MatchAnswer } from '../../search-answers'
import { addressesQuoted } from '../../search/names'
import { datesIn } from '../../search/pasted-dates'
import type { PoolMatches } from '../gateway/pool-answers'
import { addDates, addDepths, stillPending, withinLimit, type Findings } from './search-findings'

function quoteMatch(transaction: TransactionAnswer): MatchAnswer {
  const { payload } = transaction
  return { ...transactionMatch(transaction, 'payload'), payload, highlights: [{ start: 0, end: payload.length }] }
}

/** The longer a name or a payload is, the less likely a sentence has it by chance. */
function lengthOf({ name, payload, day }: MatchAnswer): number {
  return (name ?? payload ?? day?.date ?? '').length
}

export async function addMentions(
  found: Findings,
  snapshot: Snapshot,
  { sentence, rest }: Interpretations,
  pool: PoolMatches | null,
  tz: string,
): Promise<void> {
  const named = addressesQuoted(snapshot.site.names, sentence).map((address) => ({
    ...match('address', address, 'name'),
    name: snapshot.site.names.get(address)!,
  }))
  const quoted = await quotedPayloads(snapshot, sentence)
  const ids = quoted.ids.slice(0, LIMITS.searchCandidates + 1)
  const transactions = [
    ...(await stillPending(snapshot, pool?.tip, pool?.quoted ?? [])),
    ...(ids.length > 0 ? await transactionsById(snapshot, ids) : []),
  ]
  const byLength = (a: MatchAnswer, b: MatchAnswer): number => lengthOf(b) - lengthOf(a)
  found.matches.push(
    ...withinLimit(found, [...named, ...transactions.map(quoteMatch)].sort(byLength), 'names and notes'),
  )
  const dates = datesIn(rest)
  if (!dates.isAlone) await addDates(found, snapshot, dates, tz)
  await addDepths(found, snapshot, numbersIn(rest))
  found.matches.sort(byLength)
  if (found.matches.length > 0) found.notFound.push('These match only a part of the text.')
  else if (quoted.isCapped)
    found.omitted.push('Its words are common, so older notes among them were not searched. Type the note alone.')
}
