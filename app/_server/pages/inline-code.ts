// A nonce is good for one visitor only, and a page is shared by many. So a page is rendered with a nonce that only
// marks the inline code that Next.js wrote, and its policy allows exactly that code, by its hashes.
import { hash } from 'node:crypto'

/** Sources for a content security policy, such as `'sha256-…'`. */
export interface InlineHashes {
  script: string[]
  style: string[]
}

interface Inline {
  tag: keyof InlineHashes
  attributes: string
  code: string
  /** The HTML since the inline element before it. */
  before: string
}

/** Each inline element that has the mark, and the HTML after the last. Nothing that is returned holds the mark. */
function split(html: string, mark: string): { inlines: Inline[]; rest: string } {
  const attribute = ` nonce="${mark}"`
  // Next.js also notes the nonce in a page's data, for the elements that it adds later.
  const unmarked = (text: string): string => text.replaceAll(attribute, '').replaceAll(mark, '')
  const inlines: Inline[] = []
  let done = 0
  for (let at = html.indexOf(attribute); at !== -1; at = html.indexOf(attribute, Math.max(at + 1, done))) {
    // React escapes both brackets in text and in attributes.
    const [start, codeAt] = [html.lastIndexOf('<', at), html.indexOf('>', at) + 1]
    const [, tag, attributes = ''] = /^<(script|style)( .*)>$/.exec(html.slice(start, codeAt)) ?? []
    if ((tag !== 'script' && tag !== 'style') || attributes.includes(' src="')) continue
    const end = html.indexOf(`</${tag}>`, codeAt)
    if (end === -1) break
    const [before, code] = [unmarked(html.slice(done, start)), unmarked(html.slice(codeAt, end))]
    inlines.push({ tag, attributes: unmarked(attributes), code, before })
    done = end + `</${tag}>`.length
  }
  return { inlines, rest: unmarked(html.slice(done)) }
}

/** Takes the mark out of a page, and gives the hashes of what had it. `mark` must be new, and secret until now. */
export function hashInlineCode(page: Buffer, mark: string): { body: Buffer; hashes: InlineHashes } {
  // One character for each byte: quick, and the bytes stay as they are.
  const { inlines, rest } = split(page.toString('latin1'), mark)
  const hashes: InlineHashes = { script: [], style: [] }
  // A long page's data comes in many scripts. They become one, or their hashes could outgrow a proxy's room for headers.
  const plain = inlines.filter(({ tag, attributes }) => tag === 'script' && attributes === '')
  let html = ''
  for (const inline of inlines) {
    const { tag, attributes, before } = inline
    html += before
    const isLastPlain = inline === plain.at(-1)
    if (plain.includes(inline) && !isLastPlain) continue
    const code = isLastPlain ? plain.map((each) => each.code).join(';') : inline.code
    hashes[tag].push(`'sha256-${hash('sha256', Buffer.from(code, 'latin1'), 'base64')}'`)
    html += `<${tag}${attributes}>${code}</${tag}>`
  }
  return { body: Buffer.from(html + rest, 'latin1'), hashes }
}
