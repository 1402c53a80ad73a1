import { fault, Refusal } from '../../protocol/refusal'
import { formatCount } from '../../support/text'

const NEWLINE = 0x0a
const NOTHING = Buffer.alloc(0)

/** Cuts bytes into lines. No chunk may be longer than the limit. */
export class LineSplitter {
  // One buffer that doubles, since a list of chunks would cost far more than its bytes if they came one by one.
  private start = NOTHING
  /** Of the line that has not ended yet. */
  heldBytes = 0

  constructor(private readonly limit: number) {}

  /** The lines that end in this chunk, without blank ones. Throws a Refusal as soon as one is too long. */
  push(chunk: Buffer): string[] {
    const first = chunk.indexOf(NEWLINE)
    this.keep(first === -1 ? chunk : chunk.subarray(0, first))
    if (first === -1) return []
    const last = chunk.lastIndexOf(NEWLINE)
    const lines = [this.start.toString('utf8', 0, this.heldBytes), ...chunk.toString('utf8', first, last).split('\n')]
    this.clear()
    this.keep(chunk.subarray(last + 1))
    return lines.map((line) => line.trim()).filter(Boolean)
  }

  clear(): void {
    this.start = NOTHING
    this.heldBytes = 0
  }

  private keep(bytes: Buffer): void {
    const length = this.heldBytes + bytes.length
    if (length > this.limit) {
      throw new Refusal(fault('too-large', `a line is longer than ${formatCount(this.limit)} bytes`))
    }
    if (length > this.start.length) {
      this.start = Buffer.concat([this.start.subarray(0, this.heldBytes)], Math.min(length * 2, this.limit))
    }
    bytes.copy(this.start, this.heldBytes)
    this.heldBytes = length
  }
}
