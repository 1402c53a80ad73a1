// Reads the operator's `--site` file.
import { createReadStream } from 'node:fs'
import { dirname, resolve } from 'node:path'
import { imageDimensionsFromData } from 'image-dimensions'
import { z } from 'zod'
import { parseSpendableAddress } from '../../client/payments/typed-input'
import type { Logo, Site } from '../../indexer/site'
import { readAtMost } from '../../node/files/small-files'
import { parseHash } from '../../node/protocol/ids'
import { LIMITS } from '../../node/protocol/limits'
import { UserError } from '../../node/protocol/refusal'
import { findRepeatedKey, parseSavedJson } from '../../node/support/saved-json'
import { failWith } from '../../node/support/system-error'
import { decodeText } from '../../node/support/decode-text'
import { escapeInvisible, quote } from '../../node/support/text'
import { paletteFor } from './palette'

function readBy<Value>(read: (text: string) => Value | null | undefined, wants: string): z.ZodType<Value> {
  return z.string({ error: `must be ${wants}` }).transform((text, context) => {
    const value = read(text)
    // Only its start, since a private key may have been pasted there.
    if (!value) context.addIssue(`must be ${wants}, not ${quote(text, 12)}`)
    return value as Value
  })
}

const listOf = <Value>(item: z.ZodType<Value>): z.ZodArray<z.ZodType<Value>> =>
  z.array(item, { error: 'must be a list' })

function readTitle(text: string): string | null {
  const title = text.normalize('NFC').replace(/\s+/g, ' ').trim()
  return [...title].length <= LIMITS.titleCharacters && escapeInvisible(title) === title ? title : null
}

/** Any other scheme could run a script. */
function readContact(text: string): string | null {
  const url = URL.parse(text)
  return url && ['https:', 'http:', 'mailto:', 'tel:'].includes(url.protocol) ? url.href : null
}

const FIELDS = {
  title: readBy(readTitle, `text of 1 to ${LIMITS.titleCharacters} characters`),
  logo: readBy((path) => path, 'the path of a file'),
  colour: readBy(paletteFor, 'a colour such as "#1a7f5a"'),
  contact: readBy(readContact, 'a URL that starts with https:, http:, mailto: or tel:'),
  reserves: listOf(readBy(parseSpendableAddress, 'an address')).max(LIMITS.reserves, {
    error: `must be at most ${LIMITS.reserves} addresses`,
  }),
  hidden: listOf(
    readBy((text) => parseHash(text) ?? parseSpendableAddress(text), "a transaction's hash or a sender's address"),
  ),
}

const SiteFile = z
  .strictObject(FIELDS, {
    error: (issue) =>
      issue.code === 'unrecognized_keys'
        ? `${quote(issue.keys[0]!)} is no key of a site. Those are ${Object.keys(FIELDS).join(', ')}`
        : 'it must be a JSON object',
  })
  .partial()

async function readLogo(path: string): Promise<Logo> {
  const bytes = new Uint8Array(await readAtMost(createReadStream(path), LIMITS.logoBytes))
  const image = imageDimensionsFromData(bytes)
  if (image && image.type !== 'heic')
    return { type: `image/${image.type}`, bytes, sizes: `${image.width}x${image.height}` }
  if (decodeText(bytes).includes('<svg')) return { type: 'image/svg+xml', bytes, sizes: 'any' }
  throw new UserError('it is no PNG, JPEG, GIF, WebP, AVIF or SVG')
}

async function parseSite(bytes: Uint8Array, folder: string): Promise<Omit<Site, 'names'>> {
  // JSON.parse keeps only the last of two equal keys, which would bring hidden notes back.
  const twice = findRepeatedKey(decodeText(bytes))
  if (twice !== null) throw new UserError(`it has the key ${quote(twice)} twice`)
  const { data, error } = SiteFile.safeParse(parseSavedJson(bytes))
  if (error) {
    const {
      path: [key, index],
      message,
    } = error.issues[0]!
    const entry = typeof index === 'number' ? `entry ${index + 1} of ` : ''
    throw new UserError(key === undefined ? message : `${entry}"${String(key)}" ${message}`)
  }
  const { title, contact, colour: palette, reserves, hidden } = data
  const logo =
    data.logo === undefined
      ? undefined
      : await readLogo(resolve(folder, data.logo)).catch(failWith(`the logo ${data.logo}`))
  return { title, logo, palette, contact, reserves: [...new Set(reserves)], hidden: new Set(hidden) }
}

export function readSiteFile(path: string): Promise<Omit<Site, 'names'>> {
  return readAtMost(createReadStream(path), LIMITS.siteFileBytes)
    .then((bytes) => parseSite(bytes, dirname(path)))
    .catch(failWith(`Cannot read the site file ${path}`))
}
