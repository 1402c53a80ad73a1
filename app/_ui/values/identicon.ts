const SIDE = 5
const HUES = 12

export interface IdenticonShape {
  hue: number
  /** A mirrored pattern of 5 by 5 cells, inside a margin of one. */
  path: string
}

/** FNV-1a with a final mix: every character counts, so addresses that start and end alike still look different. */
function scramble(text: string): number {
  let hash = 0x811c9dc5
  for (let i = 0; i < text.length; i++) hash = Math.imul(hash ^ text.charCodeAt(i), 0x01000193)
  hash = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b)
  return (hash ^ (hash >>> 13)) >>> 0
}

function rowPath(row: number, bits: number): string {
  const cells = [0, 1, 2, 1, 0].map((column) => (bits >> column) & 1).join('')
  return [...cells.matchAll(/1+/g)].map((run) => `M${run.index + 1} ${row + 1.5}h${run[0].length}`).join('')
}

/** Three bits make a row, so each row has one of eight paths. */
const ROW_PATHS = Array.from({ length: SIDE }, (_, row) => Array.from({ length: 8 }, (_, bits) => rowPath(row, bits)))

export function identiconOf(address: string): IdenticonShape {
  const bits = scramble(address)
  let path = ''
  for (let row = 0; row < SIDE; row++) path += ROW_PATHS[row]![(bits >> (row * 3)) & 7]
  return { hue: (bits >>> 16) % HUES, path }
}
