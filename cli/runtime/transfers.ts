// What `send` and `record` share: the payment flow, and how its outcome is printed.
import type { NetworkAnswer } from '../../indexer/answers'
import { formatTime } from '../../indexer/time'
import type { Client } from '../../client/api/client'
import { hasReached, pay, type PaymentOrder } from '../../client/payments/payment-flow'
import { isRefused, type Payment } from '../../client/payments/payment-state'
import { UserError } from '../../node/protocol/refusal'
import type { Hash } from '../../node/protocol/types'
import { UnknownOutcome } from './exit-status'
import { printResult, warn } from './output'
import type { PostingFlags } from '../flags/shared'
import { stopped, stopSignal } from './signals'

/** The rules allow a timestamp past the calendar's end. */
export function describeTime(timestamp: number): string {
  return formatTime(timestamp) ?? `${timestamp} ms after 1970`
}

const isAccepted = (payment: Payment): boolean => hasReached(payment, 'pending')

/** What a person should hear of a payment that is under way. */
function warningAbout(payment: Payment): string | null {
  const { hash, status, detail, known, waitingForNonce, transfer } = payment
  if (waitingForNonce !== null)
    return `The transfer waits for nonce ${waitingForNonce}, and will go through once that gap is filled.`
  if (known && isAccepted(payment)) return 'This transfer had been posted before, so nothing more is paid.'
  if (status === 'failed' || detail === null) return null
  // The lookup that comes next mostly settles these, so a warning would be early.
  if (isRefused(payment) || (payment.hasFixedNonce && payment.posts === 1 && payment.next === 'look-up-rival'))
    return null
  const settled = payment.hasFinality ? 'final' : 'confirmed'
  const plan =
    payment.wasTurnedAway && status === 'stalled' ? ` Once the other is ${settled}, it takes the next nonce.` : ''
  return `Still following the transfer ${hash} with nonce ${transfer.data.nonce}: ${detail}.${plan}`
}

function describeState({ status, block, detail }: Payment): string {
  if (block) return `It is confirmed in block ${Number(block.depth)}, and not final yet`
  return `It is ${status}${detail === null ? '' : ` (${detail})`}, and may still go through`
}

function failureOf(payment: Payment, wasStopped: boolean): UserError {
  const { hash, status, code, detail, allowsReplay, transfer } = payment
  if (status === 'failed') return new UserError(`${code}: ${detail}`)
  const advice = allowsReplay
    ? 'This network mines a repeated transfer again, so look the hash up before you pay anew'
    : `To go on without paying twice, run the same command with --nonce ${transfer.data.nonce}`
  if (wasStopped)
    return new UnknownOutcome(
      `unknown: stopping does not cancel the transfer ${hash}. ${describeState(payment)}. ${advice}`,
    )
  if (status === 'confirmed')
    return new UnknownOutcome(
      `unknown: the transfer ${hash} was confirmed but not final when the explorer last answered. ${advice}`,
    )
  const cause =
    detail ??
    (status === 'pending' ? 'it was pending when the explorer last answered' : 'the explorer does not have it')
  return new UnknownOutcome(`unknown: the transfer ${hash} may still go through (${cause}). ${advice}`)
}

/**
 * Prints the hash once it is accepted, so that it is not lost if the wait fails. JSON comes as one object at the end.
 * Ctrl-C ends the wait at once, and reports what is known by then.
 */
export async function payAndReport(
  client: Client,
  order: PaymentOrder,
  key: Uint8Array,
  flags: PostingFlags,
  network?: NetworkAnswer,
): Promise<void> {
  const warnings = new Set<string | null>()
  let isHashPrinted = false
  let announcedBlock: Hash | undefined
  let latest: Payment | undefined
  const onChange = (payment: Payment): void => {
    latest = payment
    if (isAccepted(payment) && !isHashPrinted && !flags.json) console.log(payment.hash)
    isHashPrinted ||= isAccepted(payment)
    const warning = warningAbout(payment)
    if (!warnings.has(warning)) warn(warning)
    warnings.add(warning)
    const { block, final } = payment
    if (flags.final && !flags.json && block && !final && block.hash !== announcedBlock)
      console.error(`Confirmed in block ${Number(block.depth)}. Waiting until it is final`)
    announcedBlock = block?.hash
  }
  const until = flags.final ? 'final' : flags.wait ? 'confirmed' : 'pending'
  const signal = stopSignal()
  const paying = pay(client, { ...order, nonce: flags.nonce }, key, { until, onChange, signal, network })
  const payment = await Promise.race([stopped(signal).then(() => latest), paying])
  if (!payment) throw new UserError('Stopped. Nothing was sent')

  const { hash, status, known, waitingForNonce, block, final, hasFinality, transfer } = payment
  if (flags.json && status !== 'failed') {
    const place = block && { depth: block.depth, blockHash: block.hash, ...(hasFinality && { final }) }
    printResult(flags, { hash, status, nonce: transfer.data.nonce, known, waitingForNonce, ...place }, '')
  }
  if (!hasReached(payment, until)) throw failureOf(payment, signal.aborted)
  if (block && !flags.json) console.error(`${final ? 'Final' : 'Confirmed'} in block ${Number(block.depth)}`)
}
