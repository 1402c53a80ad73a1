/** An id as people type and paste it. */
export function spellings(id: string) {
  const bytes = Buffer.from(id, 'base64')
  const [bare, hex] = [id.replace('=', ''), bytes.toString('hex')]
  const plain = [
    id,
    bare,
    encodeURIComponent(id),
    id.replaceAll('+', ' '),
    bare.replaceAll('+', ' '),
    bytes.toString('base64url'),
    hex,
    hex.toUpperCase(),
    `0x${hex}`,
  ]
  return [...plain.flatMap((text) => [text, `  ${text} `, `"${text}"`, ` '${text}'\n`]), `'${id}`, `“${id}”`]
}
