// An account's proof joins the node's trees with the index's entries. Both are of final blocks, so they cannot disagree.
import type { CertificateList } from '../../../node/certificates/collection'
import type { AccountExcerpt } from '../../../node/certificates/trees'
import { entryLeafHash, rootsIn, subtreesOutside } from '../../../node/consensus/certificates/hashes'
import {
  isInPeriod,
  PROOF_FORMAT,
  PROOF_VERSION,
  type AccountProof,
  type Period,
} from '../../../node/consensus/certificates/proof-format'
import { asciiJson } from '../../../node/consensus/evidence-file'
import { LIMITS } from '../../../node/protocol/limits'
import { countOf, formatCount } from '../../../node/support/text'
import { Problem } from '../../problem'
import { AccountProofAnswer, CertificatesAnswer } from '../../proof-answers'
import { accountState } from '../../queries/accounts'
import { indexedEntries, periodAsked, sequencesInPeriod, type IndexedEntry } from '../../queries/proof-entries'
import { hiddenProblem } from '../../site'
import { formatTime } from '../../time'
import type { ReadContext, Step } from '../read-context'
import { accountArgument } from './arguments'
import { endpoint, tagged } from './endpoint'
import { ADDRESS, MOMENT, RANGE } from './inputs'
import type { Moment, Range } from '../../parameters'

const ENTRIES_PER_STEP = 500
/** Left for all but the entries and the certificates. */
const OTHER_BYTES = 64 * 1024
/** A run of entries that the node narrows to the account's last. */
const LAST_ENTRY = { low: Number.MAX_SAFE_INTEGER, high: Number.MAX_SAFE_INTEGER - 1 }

function withoutFinality(): Problem {
  return new Problem(
    'not-certified',
    'This network has no finality, so its authorities sign no certificates, and no balance can be proved.',
  )
}

async function whyNoProof(context: ReadContext): Promise<Problem> {
  const { certified, treeDepth, tip } = await context.askNode('status', {})
  const progress = `This node's trees are at block ${formatCount(treeDepth ?? 0)} of ${formatCount(tip.depth)}.`
  if (certified) return new Problem('unavailable', `${progress} Try again shortly.`)
  return new Problem(
    'not-certified',
    `There is no certificate yet. More than half of the authorities must sign a final block. ${progress}`,
  )
}

function tooLong(limit: string, { since }: Period, firstLeftOut: number): Problem {
  const fitting = `since=${formatTime(since)}&until=${formatTime(firstLeftOut)}`
  return new Problem('too-large', `A proof holds at most ${limit}, and this period has more. This one fits: ${fitting}`)
}

function hiddenIn({ since, until }: Period, timestamp: number): Problem {
  const before = `since=${formatTime(since)}&until=${formatTime(timestamp)}`
  const after = `since=${formatTime(timestamp + 1)}${until === null ? '' : `&until=${formatTime(until)}`}`
  return hiddenProblem('This period', `Ask for the periods on either side of its block: ${before} and ${after}`)
}

async function readEntries(
  step: Step,
  accountId: number,
  run: AccountExcerpt,
  period: Period,
  room: number,
): Promise<IndexedEntry[]> {
  const entries: IndexedEntry[] = []
  for (let low = run.first + 1; low <= run.end; low += ENTRIES_PER_STEP) {
    const high = Math.min(run.end, low + ENTRIES_PER_STEP - 1)
    for (const entry of await step((snapshot) => indexedEntries(snapshot, accountId, { low, high }))) {
      if (isInPeriod(period, entry.timestamp) && !entry.data) throw hiddenIn(period, entry.timestamp)
      if (isInPeriod(period, entry.timestamp) && (room -= asciiJson(entry).length) < 0)
        throw tooLong(`${formatCount(LIMITS.receiptBytes)} bytes`, period, entry.timestamp)
      entries.push(entry)
    }
  }
  return entries
}

/** The node's run of entries is wider than a proof's, since it stores no small subtrees. This cuts it to the period. */
function cutToPeriod(
  run: AccountExcerpt,
  all: IndexedEntry[],
  period: Period,
): Pick<AccountProof, 'first' | 'entries' | 'outside'> {
  if (run.count === 0) return { first: 0, entries: [], outside: [] }
  const roots = rootsIn({ ...run, leaves: all.map((entry) => entryLeafHash(entry.hash, entry)) })!
  const start = Math.max(
    0,
    all.findLastIndex(({ timestamp }) => timestamp < period.since),
  )
  const end = all.findIndex(({ timestamp }) => timestamp >= (period.until ?? Infinity)) + 1 || all.length
  const entries = all
    .slice(start, end)
    .map(({ hash, data, ...entry }) =>
      isInPeriod(period, entry.timestamp) ? { ...entry, data: data! } : { ...entry, hash },
    )
  const outside = subtreesOutside([0, run.count], [run.first + start, run.first + end]).map(roots)
  return { first: run.first + start, entries, outside }
}

/** The proof's JSON. */
async function addressProof(context: ReadContext, text: string, query: Range & Moment = {}): Promise<string> {
  const { address, account, asked, inPeriod, indexDepth } = await context.query(async (snapshot) => {
    if (!snapshot.network.finality) throw withoutFinality()
    const address = accountArgument(snapshot.network, text)
    const [account, asked] = [await accountState(snapshot, address), await periodAsked(snapshot, query)]
    const inPeriod = asked ? await sequencesInPeriod(snapshot, account, asked) : LAST_ENTRY
    return { address, account, asked, inPeriod, indexDepth: snapshot.totals.depth }
  })
  // One more entry on each side shows that none is missing. The node counts from 0.
  const wanted = { address, first: Math.max(0, inPeriod.low - 2), end: inPeriod.high + 1 }
  const run = await context.askNode('certifiedAccount', wanted)
  if (!run) throw await whyNoProof(context)
  const { certificates, count, path, other } = run
  const { commitment } = certificates.at(-1)!
  // If the index has moved on since the first query, this one makes the read start over.
  if (indexDepth < commitment.depth)
    throw await context.query(
      () => new Problem('unavailable', 'The index is behind the certificate. Try again shortly.'),
    )

  const period = asked ?? { since: commitment.timestamp + 1, until: null }
  const entries = await context.inSteps(
    JSON.stringify(['proof', wanted, period, commitment.depth]),
    commitment,
    async (step) => {
      const past = inPeriod.low + LIMITS.proofMovements
      if (past <= Math.min(inPeriod.high, count)) {
        const [entry] = await step((snapshot) => indexedEntries(snapshot, account.id, { low: past, high: past }))
        throw tooLong(countOf(LIMITS.proofMovements, 'movement'), period, entry!.timestamp)
      }
      return readEntries(
        step,
        account.id,
        run,
        period,
        LIMITS.receiptBytes - OTHER_BYTES - JSON.stringify(certificates).length,
      )
    },
  )
  const head = { format: PROOF_FORMAT, version: PROOF_VERSION, certificates, address } as const
  return asciiJson({
    ...head,
    ...period,
    count,
    ...cutToPeriod(run, entries, period),
    path,
    other,
  } satisfies AccountProof)
}

async function certificates(context: ReadContext): Promise<CertificateList> {
  return (await context.askNode('certificates', {})) ?? Promise.reject(withoutFinality())
}

export const PROOF_ENDPOINTS = {
  ...tagged('Network', {
    certificates: endpoint(certificates, {
      path: '/certificates',
      summary: 'The certificates that a proof would hold',
      answer: CertificatesAnswer,
    }),
  }),
  ...tagged('Addresses', {
    addressProof: endpoint(addressProof, {
      path: '/addresses/:id/proof',
      summary: 'The proof of a balance, or of a statement',
      description:
        'One document that `ncoin verify --proof FILE --genesis FILE` checks offline. It is of the present balance, of the one `at` a time or after a `depth`, or of every movement in a range.',
      id: ADDRESS,
      query: RANGE.extend(MOMENT.shape),
      answer: AccountProofAnswer,
    }),
  }),
}
