import type { Waiting } from '../../chain/outcome'
import type { Inspected } from '../../consensus/inspect'
import { utf8Length } from '../../protocol/bytes'
import type { Hash } from '../../protocol/types'
import type { Peer } from '../peers/peer'

/** What an entry takes beside its JSON, so that tiny blocks cannot hold several times the limit. */
const ENTRY_BYTES = 512
/** The clock is read again at least this often, in case it has jumped. */
const LONGEST_SLEEP_MS = 5000

export interface Held {
  block: Inspected
  sender: Peer
}

interface Entry extends Held {
  reason: Waiting
  size: number
  share: Share
  timer?: NodeJS.Timeout
}

interface Share {
  entries: Set<Entry>
  bytes: number
}

/** Blocks that came before their parent or their time. Past the limit, the sender that holds the most gives way. */
export class WaitingBlocks {
  bytes = 0

  private readonly byHash = new Map<Hash, Entry>()
  private readonly byParent = new Map<Hash, Set<Entry>>()
  /** Senders that have left share the key null. */
  private readonly shares = new Map<Peer | null, Share>()

  constructor(
    private readonly limit: number,
    private readonly now: () => number,
    /** Gets a block whose time has come. It is no longer held. */
    private readonly onDue: (held: Held) => void,
  ) {}

  reasonFor(hash: Hash): Waiting['status'] | undefined {
    return this.byHash.get(hash)?.reason.status
  }

  hold({ block, sender }: Held, reason: Waiting, hasLeft: boolean): void {
    if (this.byHash.has(block.hash)) return
    const share = this.shareOf(hasLeft ? null : sender)
    const entry: Entry = { block, sender, reason, share, size: utf8Length(block.json) + ENTRY_BYTES }
    this.byHash.set(block.hash, entry)
    this.bytes += entry.size
    share.entries.add(entry)
    share.bytes += entry.size
    if (reason.status === 'early') this.sleep(entry, reason.timestamp)
    else this.byParent.set(reason.parent, (this.byParent.get(reason.parent) ?? new Set<Entry>()).add(entry))

    while (this.bytes > this.limit) {
      const [oldest] = [...this.shares.values()].reduce((a, b) => (b.bytes > a.bytes ? b : a)).entries
      this.remove(oldest!)
    }
  }

  /** Takes out all that builds on these blocks, parents first. */
  takeDescendants(parents: Hash[]): Held[] {
    const taken: Held[] = []
    const stack = this.byParent.size > 0 ? [...parents] : []
    for (let parent; (parent = stack.pop());) {
      for (const entry of this.byParent.get(parent) ?? []) {
        this.remove(entry)
        taken.push(entry)
        stack.push(entry.block.hash)
      }
    }
    return taken
  }

  senderLeft(sender: Peer): void {
    const departed = this.shareOf(null)
    for (const entry of this.shares.get(sender)?.entries ?? []) {
      entry.share = departed
      departed.entries.add(entry)
      departed.bytes += entry.size
    }
    this.shares.delete(sender)
  }

  clear(): void {
    for (const entry of this.byHash.values()) this.remove(entry)
  }

  private shareOf(sender: Peer | null): Share {
    if (!this.shares.has(sender)) this.shares.set(sender, { entries: new Set(), bytes: 0 })
    return this.shares.get(sender)!
  }

  private sleep(entry: Entry, until: number): void {
    const wake = (): void => {
      if (this.now() < until) return this.sleep(entry, until)
      this.remove(entry)
      this.onDue(entry)
    }
    entry.timer = setTimeout(wake, Math.max(1, Math.min(until - this.now(), LONGEST_SLEEP_MS)))
  }

  private remove(entry: Entry): void {
    const { block, reason, share, size } = entry
    clearTimeout(entry.timer)
    this.byHash.delete(block.hash)
    this.bytes -= size
    share.entries.delete(entry)
    share.bytes -= size
    if (reason.status === 'early') return
    const siblings = this.byParent.get(reason.parent)!
    siblings.delete(entry)
    if (siblings.size === 0) this.byParent.delete(reason.parent)
  }
}
