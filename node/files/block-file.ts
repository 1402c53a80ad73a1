import { utf8Length } from '../protocol/bytes'
import { LIMITS } from '../protocol/limits'
import { fault, Refusal, UserError, type Fault } from '../protocol/refusal'
import { formatCount } from '../support/text'
import { causeOf } from '../support/system-error'
import { decodeStream } from './decode'

/** The JSON of one block, and the line on which it starts. */
export interface FileItem {
  line: number
  text: string
}

export class LineError extends UserError {
  constructor(
    readonly line: number,
    readonly fault: Fault,
  ) {
    super(`Line ${line}: ${fault.code}: ${fault.detail}`)
  }
}

const TOO_LONG = fault('too-large', `a line or block is longer than ${formatCount(LIMITS.lineBytes)} bytes`)

interface Splitter {
  /** The line of the item in hand, or else of the next. */
  readonly line: number
  /** Adds the items that end in this chunk. It may throw after adding some. */
  push(chunk: string, items: FileItem[]): void
  end(items: FileItem[]): void
}

function checkLength(text: string): void {
  if (text.length * 3 > LIMITS.lineBytes && utf8Length(text) > LIMITS.lineBytes) throw new Refusal(TOO_LONG)
}

/** One block on each line. */
class LineSplitter implements Splitter {
  private rest = ''
  private lastEnding = ''
  constructor(public line: number) {}

  push(chunk: string, items: FileItem[]): void {
    let start = 0
    for (const { index, 0: ending } of chunk.matchAll(/[\r\n]/g)) {
      const completesCrlf = ending === '\n' && this.lastEnding === '\r' && this.rest === '' && index === start
      this.rest += chunk.slice(start, index)
      this.end(items)
      if (!completesCrlf) this.line++
      this.lastEnding = ending
      start = index + 1
    }
    this.rest += chunk.slice(start)
    if (this.rest.length > LIMITS.lineBytes) throw new Refusal(TOO_LONG)
  }

  end(items: FileItem[]): void {
    // `trim` also takes off a byte order mark, which stands mid-file where files were joined.
    const text = this.rest.trim()
    checkLength(text)
    this.rest = ''
    if (text) items.push({ line: this.line, text })
  }
}

/** Blocks in any layout: in a JSON array, or pretty-printed one after another. Braces alone mark where each ends. */
class BraceSplitter implements Splitter {
  private current: FileItem | null = null
  private openArrays = 0
  private depth = 0
  private inString = false
  private escaped = false
  constructor(private reached: number) {}

  get line(): number {
    return this.current?.line ?? this.reached
  }

  push(chunk: string, items: FileItem[]): void {
    let start = 0
    for (let at = 0; at < chunk.length; at++) {
      const char = chunk[at]!
      if (char === '\n') this.reached++
      if (!this.current) {
        if (!this.startsItem(char)) continue
        this.current = { line: this.reached, text: '' }
        start = at
      }
      if (!this.endsItem(char)) continue
      this.current.text += chunk.slice(start, at + 1)
      checkLength(this.current.text)
      items.push(this.current)
      this.current = null
    }
    if (this.current && (this.current.text += chunk.slice(start)).length > LIMITS.lineBytes) throw new Refusal(TOO_LONG)
  }

  end(): void {
    if (this.current || this.openArrays > 0) throw new Refusal(fault('malformed', 'the file is cut off here'))
  }

  private startsItem(char: string): boolean {
    if (char === '[' && this.openArrays === 0) this.openArrays++
    else if (char === ']' && this.openArrays > 0) this.openArrays--
    else if (char === '{') return true
    else if (char !== ',' && char.trim()) throw new Refusal(fault('malformed', 'a block must be a JSON object'))
    return false
  }

  private endsItem(char: string): boolean {
    if (this.escaped) this.escaped = false
    else if (char === '"') this.inString = !this.inString
    else if (this.inString) this.escaped = char === '\\'
    else if (char === '{') this.depth++
    else if (char === '}') return --this.depth === 0
    return false
  }
}

/** Null while the text so far does not show the layout. */
function splitterFor(start: string, line: number): Splitter | null {
  if (/^(\{[ \t]{0,64})?$/.test(start)) return null
  return /^(\[|\{[ \t]*[\r\n])/.test(start) ? new BraceSplitter(line) : new LineSplitter(line)
}

/** The blocks of a file, however it was saved. Everything before a fault is yielded, and then a LineError thrown. */
export async function* readBlockFile(bytes: AsyncIterable<Buffer>): AsyncGenerator<FileItem[]> {
  const items: FileItem[] = []
  let splitter: Splitter | null = null
  let start = ''
  let line = 1
  try {
    for await (let chunk of decodeStream(bytes)) {
      if (!splitter) {
        const seen = start + chunk
        start = chunk = seen.trimStart()
        line += seen.slice(0, seen.length - start.length).split('\n').length - 1
        splitter = splitterFor(start, line)
      }
      splitter?.push(chunk, items)
      if (items.length > 0) yield items.splice(0)
    }
    if (splitter) splitter.end(items)
    else if (start) items.push({ line, text: start })
  } catch (error) {
    if (items.length > 0) yield items.splice(0)
    throw new LineError(splitter?.line ?? line, error instanceof Refusal ? error : fault('malformed', causeOf(error)))
  }
  if (items.length > 0) yield items
}
