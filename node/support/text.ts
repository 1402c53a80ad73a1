/** Controls, direction marks, line separators and lone surrogates: what can move a cursor or reorder a line. */
const DISGUISING = /[\p{Cc}\p{Cs}\p{Bidi_Control}\u2028\u2029]/gu

/** Shows such characters as `\uXXXX`. Applied to compact JSON, it gives equal JSON. */
export function escapeInvisible(text: string): string {
  return text.replace(DISGUISING, (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`)
}

/** Someone's text, made short and safe to stand in a message. */
export function quote(text: string, maxLength: number = 80): string {
  return escapeInvisible(JSON.stringify(text.length > maxLength ? `${text.slice(0, maxLength)}…` : text))
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error)
}

/** Groups digits. A total can come as a decimal string, and never passes through a float. */
export function formatCount(count: number | string): string {
  return typeof count === 'number' ? count.toLocaleString('en-US') : count.replace(/\B(?=(\d{3})+$)/g, ',')
}

/** `1 block`, or `1,234 blocks`. */
export function countOf(count: number | string, one: string, many: string = `${one}s`): string {
  return `${formatCount(count)} ${String(count) === '1' ? one : many}`
}
