import { formatCount } from '../../support/text'

/** A line up to this long costs little to hold or to parse. */
export const SHORT_LINE = 64 * 1024

export interface LineHolder {
  /** Whether we dialled it. */
  readonly isOutbound: boolean
  destroy(reason: string): void
}

/** The memory that all peers' long lines share. An honest line passes quickly, so the oldest gives way. */
export class LineMemoryBudget {
  /** Oldest first. */
  private readonly held = new Map<LineHolder, number>()
  private bytes = 0

  constructor(private readonly limit: number) {}

  /** Says how long the holder's line is by now. This may end its own connection, or another. */
  hold(holder: LineHolder, bytes: number): void {
    if (bytes <= SHORT_LINE) return this.release(holder)
    this.bytes += bytes - (this.held.get(holder) ?? 0)
    this.held.set(holder, bytes)
    while (this.bytes > this.limit) {
      const holders = [...this.held.keys()]
      const oldest = holders.find(({ isOutbound }) => !isOutbound) ?? holders[0]!
      this.release(oldest)
      oldest.destroy(`peers' long lines fill ${formatCount(this.limit)} bytes, and its own is the oldest`)
    }
  }

  release(holder: LineHolder): void {
    this.bytes -= this.held.get(holder) ?? 0
    this.held.delete(holder)
  }
}
