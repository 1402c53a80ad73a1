import type { MatchAnswer } from '../../../indexer/search-answers'

export interface ExcerptPart {
  text: string
  isMatch: boolean
}

/** The characters that are kept on each side of a match, and of a match itself. */
const KEPT = { before: 16, after: 60, match: 80 }

const firstOf = (text: string, count: number): string => new RegExp(`^[^]{0,${count}}`, 'u').exec(text)![0]
const lastOf = (text: string, count: number): string => [...text.slice(-2 * count - 2)].slice(-count).join('')

function shortened(text: string, fromStart: number, fromEnd: number): string {
  const [start, end] = [firstOf(text, fromStart), fromEnd > 0 ? lastOf(text, fromEnd) : '']
  return start.length + end.length + 1 < text.length ? `${start}…${end}` : text
}

/** A payload with what stands far from its matches left out, so that they are in view however long it is. */
export function excerptOf(payload: string, highlights: MatchAnswer['highlights']): ExcerptPart[] {
  const parts: ExcerptPart[] = []
  let passed = 0
  for (const { start, end } of highlights) {
    const gap = payload.slice(passed, start)
    parts.push({ text: shortened(gap, passed === 0 ? 0 : KEPT.before, KEPT.before), isMatch: false })
    parts.push({ text: shortened(payload.slice(start, end), KEPT.match, 0), isMatch: true })
    passed = end
  }
  parts.push({ text: shortened(payload.slice(passed), KEPT.after, 0), isMatch: false })
  return parts.filter(({ text }) => text !== '')
}
