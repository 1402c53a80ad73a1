// What is known of one payment, and what to do next. Pure: payment-flow.ts makes the requests.
import type { TransactionAnswer } from '../../indexer/answers'
import type { BlockRef, Hash, Transfer } from '../../node/protocol/types'
import { standingOfRival, type RivalReport } from './rival'

export type PaymentStatus =
  /** It may or may not have reached the node. */
  | 'unknown'
  | 'pending'
  /** It is in no pool and no block, but its nonce is still open, so it can yet go through. */
  | 'stalled'
  | 'confirmed'
  /** It was refused, or another transfer has its nonce for good. Only now is it safe to pay anew. */
  | 'failed'

export type PaymentStep = 'post' | 'look-up' | 'look-up-rival' | 'stop'

/** Plain JSON without a secret, so that it can be saved and resumed. */
export interface Payment {
  /** Stays the same if the payment is signed again with another nonce. Save it under this. */
  id: string
  hash: Hash
  transfer: Transfer
  status: PaymentStatus
  /** Why it failed: a refusal code, or `duplicate` if an equal payment took its nonce. It can be set before that is certain. */
  code: string | null
  /** The cause, for people, of a status other than `pending` and `confirmed`. */
  detail: string | null
  /** The other transfer that holds its nonce. */
  conflictsWith: Hash | null
  waitingForNonce: number | null
  block: BlockRef | null
  /** Its block can no longer be replaced. Never true on a network without finality. */
  final: boolean
  /** While it is confirmed under proof of authority: how many authorities have signed its block or a later one. */
  endorsements: number | null
  /** The node had this hash before our first post. */
  known: boolean

  /** Whether the network would mine a second post again. */
  allowsReplay: boolean
  hasFinality: boolean
  /** The caller chose the nonce, so any transfer with this hash is this payment, whoever signed it. */
  hasFixedNonce: boolean
  signedAtDepth: number
  /** How often it has been posted. 2 stands for two or more. */
  posts: number
  /** Its first post met a rival at its nonce, and no node has been seen to hold it since. */
  wasTurnedAway?: boolean
  /** It was turned away, and a checked rival has its nonce for good, so the next nonce can be tried. */
  needsNewNonce: boolean
  next: PaymentStep
}

/** The fields of the API's Transaction that a payment depends on. */
export type TransactionReport = RivalReport &
  Pick<TransactionAnswer, 'blockHash' | 'depth' | 'endorsements' | 'dropReason' | 'waitingForNonce'>

export type Observation =
  /** The post is about to be sent. */
  | { kind: 'posting' }
  | { kind: 'accepted'; known: boolean }
  | { kind: 'refused'; code: string; detail: string; conflictsWith?: Hash }
  /** A timeout, a cut connection or a server's failure: none says whether the request took effect. */
  | { kind: 'no-answer'; detail: string }
  /** The payment's hash was looked up. */
  | { kind: 'looked-up'; transaction: TransactionReport | null }
  | { kind: 'looked-up-rival'; transaction: TransactionReport | null }

export type PaymentStart = Pick<
  Payment,
  'id' | 'hash' | 'transfer' | 'allowsReplay' | 'hasFinality' | 'hasFixedNonce' | 'signedAtDepth'
>

const NO_FINDINGS = {
  code: null,
  detail: null,
  conflictsWith: null,
  waitingForNonce: null,
  block: null,
  final: false,
  endorsements: null,
}

export function newPayment(start: PaymentStart): Payment {
  // A fixed nonce may be a retry, and where transfers can be replayed only a lookup keeps that from paying twice.
  const next = start.allowsReplay && start.hasFixedNonce ? 'look-up' : 'post'
  const history = { known: false, posts: 0, wasTurnedAway: false, needsNewNonce: false }
  return { ...start, ...NO_FINDINGS, ...history, status: 'unknown', next }
}

/** Whether there is something to save. The next step alone is not worth that. */
export function hasChanged(before: Payment, after: Payment): boolean {
  return JSON.stringify({ ...before, next: null }) !== JSON.stringify({ ...after, next: null })
}

/** Two equal payments have one hash. Each is signed with its own randomness, so the signature tells them apart. */
export function isSamePayment(payment: Payment, { hash, signature }: TransactionReport): boolean {
  return hash === payment.hash && (payment.hasFixedNonce || signature === payment.transfer.signature)
}

/** Whether it is waiting for a checked rival to settle, after which it can be signed again. That wait has no time limit. */
export function awaitsNewNonce(payment: Payment, observation: Observation): boolean {
  if (!payment.wasTurnedAway || !('transaction' in observation)) return false
  return standingOfRival(payment, observation.transaction) === 'open'
}

/** Its only post was refused. It fails once a lookup does not find it, since a proxy may have passed it on. */
export function isRefused({ status, code }: Payment): boolean {
  return status === 'unknown' && code !== null
}

function withStatus(
  payment: Payment,
  status: PaymentStatus,
  next: PaymentStep,
  findings: Partial<Payment> = {},
): Payment {
  return { ...payment, ...NO_FINDINGS, status, next, ...findings }
}

/** For a payment that no pool or block shows. An earlier post may still arrive, so classic rules allow no second. */
function stepWhenAbsent({ allowsReplay, posts }: Payment): PaymentStep {
  return allowsReplay && posts > 0 ? 'look-up' : 'post'
}

/** For a payment whose post has just met another transfer at its nonce. */
function isTurnedAway({ hasFixedNonce, posts, wasTurnedAway = false }: Payment): boolean {
  return !hasFixedNonce && (posts === 1 || wasTurnedAway)
}

function afterRefusal(payment: Payment, refusal: Extract<Observation, { kind: 'refused' }>): Payment {
  const { code, detail, conflictsWith = null } = refusal
  // There is no rival to check where nonces can go back, nor for nonce 0, which is never valid elsewhere.
  const needsRival = code === 'bad-nonce' && !payment.allowsReplay && payment.transfer.data.nonce > 0
  if (payment.posts === 1 && !needsRival) return withStatus(payment, 'unknown', 'look-up', { code, detail })
  // A peer may hold an earlier post, and a server may pass on what it refuses.
  const findings = { detail, conflictsWith, wasTurnedAway: isTurnedAway(payment) }
  return withStatus(payment, 'stalled', conflictsWith ? 'look-up-rival' : 'look-up', findings)
}

function afterAbsence(payment: Payment): Payment {
  if (isRefused(payment)) return { ...payment, status: 'failed', next: 'stop' }
  const next = stepWhenAbsent(payment)
  if (payment.status === 'stalled' || payment.status === 'unknown') return { ...payment, next }
  return withStatus(payment, 'unknown', next, { detail: 'the explorer no longer has it' })
}

function afterFindingOwn(before: Payment, own: TransactionReport): Payment {
  const payment = { ...before, wasTurnedAway: false }
  if (own.status === 'dropped' || own.status === 'orphaned') {
    // A refusal of the repeated post is the fresher cause.
    if (payment.status === 'stalled') return afterAbsence(payment)
    const detail = own.status === 'dropped' ? `it was dropped: ${own.dropReason}` : 'a fork replaced its block'
    return withStatus(payment, 'stalled', stepWhenAbsent(payment), { detail })
  }
  // If the node knew our own signature, a proxy has repeated our post.
  const known = payment.hasFixedNonce && (payment.known || payment.posts === 0)
  if (own.status === 'pending')
    return withStatus(payment, 'pending', 'look-up', { known, waitingForNonce: own.waitingForNonce })
  const findings = { known, block: { hash: own.blockHash!, depth: own.depth! }, endorsements: own.endorsements }
  return withStatus(payment, 'confirmed', own.final ? 'stop' : 'look-up', { ...findings, final: own.final === true })
}

/** Only a settled rival leads here. This is the one place that decides that a payment has lost its nonce. */
function lostNonce(payment: Payment, findings: Partial<Payment>): Payment {
  return withStatus(payment, 'failed', 'stop', { ...findings, needsNewNonce: payment.wasTurnedAway === true })
}

function afterFindingEqual(payment: Payment, equal: TransactionReport): Payment {
  const standing = standingOfRival(payment, equal)
  // Classic rules can mine both of two equal payments, unless ours never entered a pool.
  if (standing === 'none' || (payment.allowsReplay && !payment.wasTurnedAway)) return afterAbsence(payment)
  const findings = {
    code: 'duplicate',
    detail: `an equal payment from this key took nonce ${payment.transfer.data.nonce}`,
  }
  return standing === 'settled' ? lostNonce(payment, findings) : withStatus(payment, 'stalled', 'look-up', findings)
}

function afterRivalLookUp(payment: Payment, rival: TransactionReport | null): Payment {
  // A transfer with our hash is this payment or an equal one, which the payment's own lookup tells apart.
  if (!rival || rival.hash === payment.hash) return { ...payment, next: 'look-up' }
  const standing = standingOfRival(payment, rival)
  if (standing === 'open' && payment.wasTurnedAway) return payment
  if (standing === 'none' && rival.hidden) {
    const detail = `the transfer ${rival.hash} is said to hold its nonce, but the explorer hides its note, so that cannot be checked. Ask another explorer`
    return { ...payment, detail, next: 'look-up' }
  }
  if (standing !== 'settled') return { ...payment, next: 'look-up' }
  const detail = `nonce ${payment.transfer.data.nonce} is used up by the ${rival.final ? 'final' : 'confirmed'} transfer ${rival.hash}`
  return lostNonce(payment, { code: 'bad-nonce', detail, conflictsWith: rival.hash })
}

/** The payment after one more observation. Its `next` says what to do now. */
export function advancePayment(payment: Payment, observation: Observation): Payment {
  switch (observation.kind) {
    case 'posting':
      return { ...payment, posts: Math.min(payment.posts + 1, 2), next: 'look-up' }
    case 'accepted':
      // What the node already had may be an equal payment, so the lookup decides.
      if (!observation.known) return withStatus(payment, 'pending', 'look-up', { wasTurnedAway: false })
      return {
        ...payment,
        known: payment.known || payment.posts === 1,
        wasTurnedAway: isTurnedAway(payment),
        next: 'look-up',
      }
    case 'refused':
      return afterRefusal(payment, observation)
    case 'no-answer':
      return payment.status === 'unknown' && !isRefused(payment) ? { ...payment, detail: observation.detail } : payment
    case 'looked-up': {
      const { transaction } = observation
      if (!transaction) return afterAbsence(payment)
      return (isSamePayment(payment, transaction) ? afterFindingOwn : afterFindingEqual)(payment, transaction)
    }
    case 'looked-up-rival':
      return afterRivalLookUp(payment, observation.transaction)
  }
}
