export interface JsonStructure {
  /** Objects and lists. */
  brackets: number
  values: number
  nesting: number
}

/** Where the string that opens at `start` ends. */
function endOfString(json: string, start: number): number {
  for (let end = json.indexOf('"', start + 1); end !== -1; end = json.indexOf('"', end + 1)) {
    let slashes = 0
    while (json[end - 1 - slashes] === '\\') slashes++
    if (slashes % 2 === 0) return end
  }
  return json.length
}

/** Counts without parsing: megabytes of brackets or of tiny values would take seconds and hundreds of megabytes. */
export function measureJson(json: string): JsonStructure {
  const found: JsonStructure = { brackets: 0, values: 0, nesting: 0 }
  let depth = 0
  for (let at = 0; at < json.length; at++) {
    const char = json[at]
    if (char === '"') at = endOfString(json, at)
    else if (char === ',') found.values++
    else if (char === ']' || char === '}') {
      found.values++
      depth--
    } else if (char === '[' || char === '{') {
      found.brackets++
      if (++depth > found.nesting) found.nesting = depth
    }
  }
  return found
}
