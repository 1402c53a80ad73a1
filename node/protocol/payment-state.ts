// What is known of one payment, and what to do next. Pure: payment-flow.ts makes the requests.
import type { Address, BlockRef, Hash, Transfer } from './types'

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
  /** Why it failed: a refusal code, or `duplicate` if an equal payment took its nonce. */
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
  /** 2 stands for two or more. */
  posts: number
  /** It failed on its nonce, and the node never took it, so the next nonce can be tried. */
  needsNewNonce: boolean
  next: PaymentStep
}

/** The fields of the API's Transaction that a payment depends on. */
export interface TransactionReport {
  hash: Hash
  from: Address | null
  signature: string | null
  status: 'pending' | 'confirmed' | 'orphaned' | 'dropped'
  blockHash: Hash | null
  depth: number | null
  /** Null on a network without finality. An older explorer leaves this and `endorsements` out. */
  final?: boolean | null
  endorsements?: number | null
  occurrences: number
  dropReason: string | null
  waitingForNonce: number | null
}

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
  return { ...start, ...NO_FINDINGS, status: 'unknown', known: false, posts: 0, needsNewNonce: false, next }
}

/** Whether there is something to save. The next step alone is not worth that. */
export function hasChanged(before: Payment, after: Payment): boolean {
  return JSON.stringify({ ...before, next: null }) !== JSON.stringify({ ...after, next: null })
}

/** Two equal payments have one hash. Each is signed with its own randomness, so the signature tells them apart. */
export function isSamePayment(payment: Payment, { hash, signature }: TransactionReport): boolean {
  return hash === payment.hash && (payment.hasFixedNonce || signature === payment.transfer.signature)
}

/** Whether a rival has the nonce for good. This is the one place that decides that a posted payment is dead. */
function holdsNonceForGood(rival: TransactionReport): boolean {
  return rival.status === 'confirmed' && rival.final !== false
}

function withStatus(
  payment: Payment,
  status: PaymentStatus,
  next: PaymentStep,
  findings: Partial<Payment> = {},
): Payment {
  return { ...payment, ...NO_FINDINGS, status, next, ...findings }
}

/** For a payment that no pool or block shows. An earlier post may still arrive, so a replay network gets no other. */
function stepWhenAbsent({ allowsReplay, posts }: Payment): PaymentStep {
  return allowsReplay && posts > 0 ? 'look-up' : 'post'
}

function afterRefusal(payment: Payment, refusal: Extract<Observation, { kind: 'refused' }>): Payment {
  const { code, detail, conflictsWith = null } = refusal
  // An order with a nonce may repeat one that a replaced block holds, so under finality its rival decides.
  const awaitsRival = payment.hasFinality && payment.hasFixedNonce && conflictsWith !== null
  if (payment.posts === 1 && !awaitsRival) {
    const needsNewNonce = code === 'bad-nonce' && !payment.hasFixedNonce
    return withStatus(payment, 'failed', 'stop', { code, detail, conflictsWith, needsNewNonce })
  }
  // This says nothing of the earlier post, which a peer may hold.
  return withStatus(payment, 'stalled', conflictsWith ? 'look-up-rival' : 'look-up', { detail, conflictsWith })
}

function afterAbsence(payment: Payment): Payment {
  const next = stepWhenAbsent(payment)
  if (payment.status === 'stalled' || payment.status === 'unknown') return { ...payment, next }
  return withStatus(payment, 'unknown', next, { detail: 'the explorer no longer has it' })
}

function afterFindingOwn(payment: Payment, own: TransactionReport): Payment {
  if (own.status === 'dropped' || own.status === 'orphaned') {
    // A refusal of the repeated post is the fresher cause.
    if (payment.status === 'stalled') return afterAbsence(payment)
    const detail = own.status === 'dropped' ? `it was dropped: ${own.dropReason}` : 'a fork replaced its block'
    return withStatus(payment, 'stalled', stepWhenAbsent(payment), { detail })
  }
  // If the node knew our own signature, a proxy has repeated our post.
  const known = payment.hasFixedNonce && (payment.known || payment.posts === 0)
  if (own.status === 'pending')
    return withStatus(payment, 'pending', 'look-up', { known, waitingForNonce: own.waitingForNonce ?? null })
  const final = own.final === true
  return withStatus(payment, 'confirmed', final ? 'stop' : 'look-up', {
    known,
    block: { hash: own.blockHash!, depth: own.depth! },
    final,
    endorsements: own.endorsements ?? null,
  })
}

function afterFindingEqual(payment: Payment, equal: TransactionReport): Payment {
  if (equal.status === 'dropped' || equal.status === 'orphaned') return afterAbsence(payment)
  const findings = { detail: `an equal payment from this key took nonce ${payment.transfer.data.nonce}` }
  const wasNeverTaken = payment.known && payment.posts === 1
  if (wasNeverTaken || (!payment.allowsReplay && holdsNonceForGood(equal)))
    return withStatus(payment, 'failed', 'stop', { ...findings, code: 'duplicate', needsNewNonce: wasNeverTaken })
  return payment.allowsReplay ? afterAbsence(payment) : withStatus(payment, 'stalled', 'look-up', findings)
}

function afterRivalLookUp(payment: Payment, rival: TransactionReport | null): Payment {
  if (!rival || !holdsNonceForGood(rival)) return { ...payment, next: 'look-up' }
  const detail = `nonce ${payment.transfer.data.nonce} is used up by the ${rival.final ? 'final' : 'confirmed'} transfer ${rival.hash}`
  return withStatus(payment, 'failed', 'stop', { code: 'bad-nonce', detail, conflictsWith: rival.hash })
}

/** The payment after one more observation. Its `next` says what to do now. */
export function advancePayment(payment: Payment, observation: Observation): Payment {
  switch (observation.kind) {
    case 'posting':
      return { ...payment, posts: Math.min(payment.posts + 1, 2), next: 'look-up' }
    case 'accepted':
      // What the node already had may be an equal payment, so the lookup decides.
      if (observation.known) return { ...payment, known: payment.known || payment.posts === 1, next: 'look-up' }
      return withStatus(payment, 'pending', 'look-up')
    case 'refused':
      return afterRefusal(payment, observation)
    case 'no-answer':
      return payment.status === 'unknown' ? { ...payment, detail: observation.detail } : payment
    case 'looked-up': {
      const { transaction } = observation
      if (!transaction) return afterAbsence(payment)
      return (isSamePayment(payment, transaction) ? afterFindingOwn : afterFindingEqual)(payment, transaction)
    }
    case 'looked-up-rival':
      return afterRivalLookUp(payment, observation.transaction)
  }
}
