// Finds ids in text that was copied from a chat, a mail, a log or a document.
import { parseAddress, parseHash, percentDecode, unwrapId, withoutInvisibles } from '../../node/protocol/ids'

const URL_IN_TEXT = /https?:\/\/[^\s<>"'`()[\]|]+/gi
/** Long enough for a hash in base64, and made of what any spelling of an id may hold. */
const ID_LIKE = /(?:[\w+/-]|%2B|%2F){43,}/gi
/** With the marks of a quoted mail on the next line. */
const LINE_BREAK = /[\r\n][\s>]*/g
const ID_CHARACTERS = { fewest: 43, most: 68 }

function parseId(text: string): string | null {
  return parseHash(text) ?? parseAddress(text)
}

/** Without the punctuation that ends their sentences. */
export function urlsIn(text: string): string[] {
  return (text.match(URL_IN_TEXT) ?? []).map((url) => url.replace(/[.,;:!?*”’»。]{1,4}$/, ''))
}

/** The id or the depth in a link to a page or a route, of this explorer or another. */
export function idInUrl(text: string): string | undefined {
  if (!/^(https?:\/\/|\/|[\w.-]+(\.\w+|:\d+)\/)/i.test(text)) return undefined
  const searched = /\/search\?(?:.*&)?q=([^&#]*)/.exec(text)?.[1]?.replaceAll('+', ' ')
  const path = /\/(?:blocks?|tx|transactions|address(?:es)?)\/([^?#]+)/.exec(text)?.[1]
  const id = searched ?? (path && (parseId(path) ?? idAtStartOf(path)))
  return id && (percentDecode(id) ?? id)
}

/** An id may hold slashes, so what follows it in a path is taken off from the end. */
function idAtStartOf(path: string): string {
  return path.replace(/(?<=.)(\/[a-z]+(\.csv)?)?\/?$/, '')
}

/** An id that a line break cut in two. A search box turns that break into a space. */
function rejoined(text: string): string[] {
  const words = text.split(/[\s>]+/)
  return words.slice(1).flatMap((second, at) => {
    const [end, start] = [unwrapId(words[at]!), unwrapId(second)]
    const { length } = end + start
    // Any 43 letters and a short word could be read as an address, so a half must be no id by itself.
    const isCut = length >= ID_CHARACTERS.fewest && length <= ID_CHARACTERS.most && !parseId(end) && !parseId(start)
    return isCut ? (parseId(end + start) ?? []) : []
  })
}

function wholeIdsIn(text: string): string[] {
  const linked = urlsIn(text).flatMap((url) => idInUrl(url) ?? [])
  return [...linked, ...(text.match(ID_LIKE) ?? [])].flatMap((spelling) => parseId(spelling) ?? [])
}

/** Each hash and address in the text, once, in its canonical spelling. */
export function idsAmongWords(pasted: string): string[] {
  const text = withoutInvisibles(pasted)
  const whole = wholeIdsIn(text)
  return [...new Set(whole.length > 0 ? whole : [...wholeIdsIn(text.replace(LINE_BREAK, '')), ...rejoined(text)])]
}
