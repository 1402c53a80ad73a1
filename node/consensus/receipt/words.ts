// What a checked receipt means, in the words that the command and the page share.
import { countOf, formatCount } from '../../protocol/text'
import { isRecord } from '../../protocol/types'
import { capabilitiesOf } from '../capabilities'
import type { CheckedReceipt, Vouching } from './check'

export interface ReceiptWords {
  /** Such as "a payment of 5 coins". */
  subject: string
  /** Who vouches for it, as sentences. */
  vouching: string
  /** Each completes "It does not prove". */
  unproven: string[]
}

type By<Name extends Vouching['by']> = Extract<Vouching, { by: Name }>

function subjectOf(receipt: CheckedReceipt): string {
  const { from, to, amount, depth } = receipt
  if (isRecord(receipt)) return 'a record'
  const coins = countOf(amount, 'coin')
  if (from === null) return `a ${depth === 0 ? 'starting balance' : 'reward'} of ${coins}`
  return from === to ? `a transfer of ${coins} to oneself` : `a payment of ${coins}`
}

function authorityWords(
  receipt: CheckedReceipt,
  { authorities, changes }: By<'authorities'>,
): Omit<ReceiptWords, 'subject'> {
  const { final, namesNetwork } = receipt
  const { hasTimestamps, allowsReplay } = capabilitiesOf(receipt)
  const signers = authorities.filter(({ signed }) => signed).length
  const signed = `${formatCount(signers)} of ${countOf(authorities.length, 'authority', 'authorities')} signed its block or built on it.`
  const finality = final ? ' Their votes make it final.' : ' The receipt does not show it to be final.'
  const unproven = [
    !final && 'that the block stayed on the chain. A fork can replace a block that is not final.',
    final && 'that the authorities were honest. A third of them together can make another block final too.',
    final !== null &&
      `that no change of membership was left out. It shows ${changes === 0 ? 'none' : formatCount(changes)} since genesis, and former authorities can sign a false history. Compare its authorities with a list that you trust.`,
    hasTimestamps
      ? 'the exact time, which is the word of the authority that made the block.'
      : 'any time. Classic blocks have none.',
    allowsReplay &&
      'that the coins are worth anything, or were paid only once. Classic rules let anyone mint coins and repeat a transfer.',
    !namesNetwork && 'which network it is from, if the same keys also sign for another one.',
  ]
  return {
    vouching: signed + (final === null ? '' : finality),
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
      'that the payer had the coins. A header shows work, and not that its block is valid.',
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
      return { subject, vouching: 'The genesis itself lists it.', unproven: ['that the coins are still there.'] }
    case 'authorities':
      return { subject, ...authorityWords(receipt, vouching) }
    case 'work':
      return { subject, ...workWords(receipt, vouching) }
  }
}
