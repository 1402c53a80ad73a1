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

/**
 * Cuts text into blocks, without parsing them. The first block shows the layout: one on each line, or else any layout
 * in which braces mark where each ends, such as a JSON array or pretty-printed blocks.
 */
class BlockSplitter {
  /** The whole blocks that have not been taken yet. */
  readonly items: FileItem[] = []
  private layout: 'lines' | 'braces' | undefined
  private current: FileItem | null = null
  private linesRead = 1
  private previous = ''
  private inArray = false
  private depth = 0
  private inString = false
  private escaped = false

  /** Where the unfinished block starts, or else the next. */
  get line(): number {
    return this.current?.line ?? this.linesRead
  }

  push(chunk: string): void {
    let start = 0
    for (let at = 0; at < chunk.length; at++) {
      if (this.current && this.layout === 'lines') {
        // Jumping to the line's end is several times as fast as looking at each character.
        const distance = chunk.slice(at).search(/[\r\n]/)
        if (distance === -1) break
        at += distance
      }
      const char = chunk[at]!
      if (char === '\r' || (char === '\n' && this.previous !== '\r')) this.linesRead++
      this.previous = char
      if (!this.current) {
        if (!this.startsBlock(char)) continue
        this.current = { line: this.linesRead, text: '' }
        start = at
      }
      if (this.endsBlock(char)) this.finish(chunk.slice(start, at + 1))
    }
    if (this.current && (this.current.text += chunk.slice(start)).length > LIMITS.lineBytes) throw new Refusal(TOO_LONG)
  }

  end(): void {
    if (this.current && this.layout !== 'braces') this.finish('')
    if (this.current || this.inArray) throw new Refusal(fault('malformed', 'the file is cut off here'))
  }

  private finish(ending: string): void {
    const text = (this.current!.text + ending).trimEnd()
    if (text.length * 3 > LIMITS.lineBytes && utf8Length(text) > LIMITS.lineBytes) throw new Refusal(TOO_LONG)
    this.items.push({ line: this.line, text })
    this.current = null
  }

  private startsBlock(char: string): boolean {
    // `trim` also takes off a byte order mark, which stands mid-file where files were joined.
    if (char.trim() === '') return false
    if (char !== '{') this.layout ??= char === '[' ? 'braces' : 'lines'
    if (char === '{' || this.layout === 'lines') return true
    if (char === (this.inArray ? ']' : '[')) this.inArray = !this.inArray
    else if (char !== ',') throw new Refusal(fault('malformed', 'a block must be a JSON object'))
    return false
  }

  private endsBlock(char: string): boolean {
    const isLineBreak = char === '\n' || char === '\r'
    // A file whose first brace stands alone on its line is pretty-printed.
    if (!this.layout && this.depth > 0 && char !== ' ' && char !== '\t') this.layout = isLineBreak ? 'braces' : 'lines'
    if (this.layout === 'lines') return isLineBreak
    if (this.escaped) this.escaped = false
    else if (char === '"') this.inString = !this.inString
    else if (this.inString) this.escaped = char === '\\'
    else if (char === '{') this.depth++
    else if (char === '}') return --this.depth === 0
    return false
  }
}

/** The blocks of a file, however it was saved. Everything before a fault is yielded, and then a LineError thrown. */
export async function* readBlockFile(bytes: AsyncIterable<Buffer>): AsyncGenerator<FileItem[]> {
  const splitter = new BlockSplitter()
  let failure: Fault | undefined
  try {
    for await (const chunk of decodeStream(bytes)) {
      splitter.push(chunk)
      if (splitter.items.length > 0) yield splitter.items.splice(0)
    }
    splitter.end()
  } catch (error) {
    failure = error instanceof Refusal ? error : fault('malformed', causeOf(error))
  }
  if (splitter.items.length > 0) yield splitter.items
  if (failure) throw new LineError(splitter.line, failure)
}
