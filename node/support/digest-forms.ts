// A file's SHA-256 digest, as the usual tools print it.

/** Old versions of certutil put a space between the bytes, and `openssl -c` a colon. */
const HEX = '([0-9a-f]{64}|[0-9a-f]{2}(?:[ :][0-9a-f]{2}){31})'

/** Each is a tool's whole output for one file, so that a sentence which mentions a digest stays text. */
const DIGEST_FORMS = [
  // Alone, or as the JSON string that the library's `process` stores.
  String.raw`"?(?:sha-?256: ?)?${HEX}"?`,
  // sha256sum, which starts with a backslash if it escaped the name.
  String.raw`\\?${HEX} [ *].+`,
  // openssl, and sha256sum --tag.
  String.raw`\\?(?:sha(?:2-)?256 ?\(.*\)|\(stdin\)) ?= ${HEX}`,
  // certutil, in any language.
  String.raw`(?=.*sha256).*:\r?\n${HEX}\r?\ncertutil: .*`,
  // PowerShell's Get-FileHash, as a table and as a list.
  String.raw`(?:algorithm +hash(?: +path)?\s[-\s]+)?sha256  +${HEX}(?: .*)?`,
  String.raw`algorithm +: sha256\s+hash +: ${HEX}(?:\s+path +:.*)?`,
].map((form) => new RegExp(`^${form}$`, 'i'))

/** The SHA-256 digest that this text is, as `sha256:` and lower-case hex. Null for any other text. */
export function digestIn(text: string): string | null {
  const hex = DIGEST_FORMS.map((form) => form.exec(text.trim())?.[1]).find(Boolean)
  return hex ? `sha256:${hex.replace(/[ :]/g, '').toLowerCase()}` : null
}
