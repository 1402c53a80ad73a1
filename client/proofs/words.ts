// What a checked receipt or proof means, in the words that the command and the page share.
import { capabilitiesOf } from '../../node/consensus/capabilities'
import { isRecord } from '../../node/protocol/types'
import { formatAmount, withUnit } from '../../node/support/amounts'
import { countOf, formatCount } from '../../node/support/text'
import type { CheckedProof } from './check-proof'
import type { CheckedReceipt, Vouching } from './check-receipt'

export interface ReceiptWords {
  /** Such as "a payment of 5 coins". */
  subject: string
  /** Who vouches for it, as sentences. */
  vouching: string
  /** Each completes "It does not prove". */
  unproven: string[]
}

type By<Name extends Vouching['by']> = Extract<Vouching, { by: Name }>

const EXACT_TIME = 'the exact time, which is the word of the authority that made the block.'
const OLD_KEYS =
  'that the authorities were honest. More than half of the keys of any set that once stood, from the genesis on, can certify a false history. A recent certificate that you trust rules the older sets out.'

/** The rules allow a timestamp past the calendar's end. */
const timeWords = (at: number): string =>
  new Date(at)
    .toJSON()
    ?.replace('T', ' ')
    .replace(/(\.000)?Z$/, ' UTC') ?? `${at} ms after 1970`

function certifiedWords({ depth, timestamp, members, signers }: Omit<By<'certificate'>, 'by'>): string {
  const who =
    members.length === 0
      ? 'The certificate that you trust covers'
      : `${formatCount(signers.length)} of ${countOf(members.length, 'authority', 'authorities')} certified`
  return `${who} the chain up to block ${formatCount(depth)}, of ${timeWords(timestamp)}.`
}

function subjectOf(receipt: CheckedReceipt): string {
  const { from, to, amount, depth } = receipt
  if (isRecord(receipt)) return 'a record'
  const coins = withUnit(amount, receipt)
  if (from === null) return `a ${depth === 0 ? 'starting balance' : 'reward'} of ${coins}`
  return from === to ? `a transfer of ${coins} to oneself` : `a payment of ${coins}`
}

function signerWords({ final }: CheckedReceipt, { authorities, changes }: By<'authorities'>): string {
  const signers = authorities.filter(({ signed }) => signed).length
  if (changes > 0)
    return `${countOf(signers, 'key')} signed its block or built on it. The receipt lists ${countOf(changes, 'change')} of membership, so it cannot show that these were the authorities, or that the block is final. A new receipt of this transaction can.`
  const signed = `${formatCount(signers)} of ${countOf(authorities.length, 'authority', 'authorities')} signed its block or built on it.`
  if (final === null) return signed
  return `${signed} ${final ? 'Their votes make it final.' : 'The receipt does not show it to be final.'}`
}

function authorityWords(receipt: CheckedReceipt, vouching: By<'authorities'>): Omit<ReceiptWords, 'subject'> {
  const { final, namesNetwork, from, amount } = receipt
  const { hasTimestamps, allowsReplay } = capabilitiesOf(receipt)
  const unproven = [
    final === null && 'that the block stayed on the chain. A fork can replace a block that is not final.',
    final === false &&
      'that the block is on the chain, or ever was. One authority alone can sign a block that nobody else saw.',
    final === false && from !== null && amount > 0 && 'that the payer had that much.',
    final && 'that the authorities were honest. A third of them together can make another block final too.',
    final !== null &&
      `that no change of membership was left out. It shows ${vouching.changes === 0 ? 'none' : formatCount(vouching.changes)} since genesis, and former authorities can sign a false history. Compare its authorities with a list that you trust.`,
    hasTimestamps ? EXACT_TIME : 'any time. Classic blocks have none.',
    allowsReplay &&
      'that the coins are worth anything, or were paid only once. Classic rules let anyone mint coins and repeat a transfer.',
    !namesNetwork && 'which network it is from, if the same keys also sign for another one.',
  ]
  return {
    vouching: signerWords(receipt, vouching),
    unproven: unproven.filter((line) => typeof line === 'string'),
  }
}

function workWords(
  { from, amount, namesNetwork }: CheckedReceipt,
  { blocks, difficulty }: By<'work'>,
): Omit<ReceiptWords, 'subject'> {
  const hashes = (BigInt(blocks) << BigInt(difficulty)).toLocaleString('en-US')
  const whose = blocks === 1 ? 'Its block' : `Its block and ${countOf(blocks - 1, 'block')} on top of it`
  const unproven = [
    `that these blocks are on the network’s chain. Anyone who computes about ${hashes} hashes can make such blocks.`,
    from !== null &&
      amount > 0 &&
      'that the payer had that much. A header shows work, and not that its block is valid.',
    'the time, which whoever mined the block chose freely.',
    !namesNetwork && 'which network it is from, since neither the transaction nor a header names one.',
  ]
  return {
    vouching: `${whose} took about ${hashes} hashes of work, at ${countOf(difficulty, 'zero bit')} a block.`,
    unproven: unproven.filter((line) => typeof line === 'string'),
  }
}

export function describeReceipt(receipt: CheckedReceipt): ReceiptWords {
  const { vouching } = receipt
  const subject = subjectOf(receipt)
  switch (vouching.by) {
    case 'genesis':
      return { subject, vouching: 'The genesis itself lists it.', unproven: ['that the amount is still there.'] }
    case 'certificate':
      return { subject, vouching: certifiedWords(vouching), unproven: [OLD_KEYS, EXACT_TIME] }
    case 'authorities':
      return { subject, ...authorityWords(receipt, vouching) }
    case 'work':
      return { subject, ...workWords(receipt, vouching) }
  }
}

/** Its `subject` is a clause, such as "the account held 5 coins just before …". */
export function describeProof(proof: CheckedProof): ReceiptWords & { period: string } {
  const { since, until, opening, closing, transactionCount, closed, timestamp } = proof
  const end = closed ? `just before ${timeWords(until!)}` : `as of ${timeWords(timestamp)}`
  const isBalance = since === until || since > timestamp
  const subject = isBalance
    ? `the account held ${withUnit(closing, proof)} ${end}`
    : `the balance went from ${formatAmount(opening, proof)} to ${withUnit(closing, proof)} in ${countOf(transactionCount, 'movement')}, and none is left out`
  const start = since === 0 ? 'From the genesis' : `From ${timeWords(since)}`
  const later = `anything after ${timeWords(timestamp)}. An explorer can always give an old certificate, so check that time.`
  return {
    subject,
    period: isBalance ? end.replace(/^./, (first) => first.toUpperCase()) : `${start}, ${closed ? 'to ' : ''}${end}`,
    vouching: certifiedWords(proof),
    unproven: [...(closed ? [] : [later]), 'who holds the account’s key. A signed message can show that.', OLD_KEYS],
  }
}
