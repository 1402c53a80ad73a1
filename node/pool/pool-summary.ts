import type { Address, Hash } from '../protocol/types'

const BUCKETS = 65_536
const MIXED_CHARACTERS = 8
const TIP_BYTES = 8
/** In place of the tip while the pool moves to another. */
const MOVING = 0n

/** The end of a hash, since proof of work makes its start zero. */
function tipKey(hash: Hash): bigint {
  return Buffer.from(hash, 'base64').readBigUInt64BE(24)
}

/** The end of an address tells it apart well enough, and a batch of balances asks for thousands. */
function bucketOf(address: Address): number {
  let mixed = 0
  for (let at = Math.max(0, address.length - MIXED_CHARACTERS); at < address.length; at++)
    mixed = (Math.imul(mixed, 31) + address.charCodeAt(at)) >>> 0
  return mixed % BUCKETS
}

/**
 * The pool's tip, and how many transfers wait for each group of senders, in memory that threads share. Most addresses
 * have nothing in the pool, and with this a reader knows so without asking the node's thread. Asking each time costs
 * reads by random id a quarter of their rate.
 */
export class PoolSummary {
  private readonly tip: BigUint64Array
  private readonly counts: Int32Array

  constructor(
    readonly memory: SharedArrayBuffer = new SharedArrayBuffer(TIP_BYTES + BUCKETS * Int32Array.BYTES_PER_ELEMENT),
  ) {
    this.tip = new BigUint64Array(memory, 0, 1)
    this.counts = new Int32Array(memory, TIP_BYTES)
  }

  /** Null until the next call says that the counts are those at another block. */
  setTip(hash: Hash | null): void {
    Atomics.store(this.tip, 0, hash === null ? MOVING : tipKey(hash))
  }

  count(sender: Address, change: 1 | -1): void {
    Atomics.add(this.counts, bucketOf(sender), change)
  }

  /** True only if the pool is at that block and holds nothing from these senders. False means "ask the pool". */
  holdsNothingFrom(senders: Address[], tip: Hash): boolean {
    const key = tipKey(tip)
    const isAtTip = (): boolean => Atomics.load(this.tip, 0) === key
    return isAtTip() && senders.every((sender) => Atomics.load(this.counts, bucketOf(sender)) === 0) && isAtTip()
  }
}
