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

export function identiconOf(address: string): IdenticonShape {
  const bits = scramble(address)
  let path = ''
  for (let row = 0; row < SIDE; row++) {
    const cells = [0, 1, 2, 1, 0].map((column) => (bits >> (row * 3 + column)) & 1).join('')
    for (const run of cells.matchAll(/1+/g)) path += `M${run.index + 1} ${row + 1.5}h${run[0].length}`
  }
  return { hue: (bits >>> 16) % HUES, path }
}
