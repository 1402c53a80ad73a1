// The visitor's stars, and the file that carries them and the labels to another browser.
import { useEffect, useState } from 'react'
import { accountUrlId } from '../../../node/protocol/ids'
import { LIMITS } from '../../../node/protocol/limits'
import { parseSavedJson } from '../../../node/support/saved-json'
import { countOf } from '../../../node/support/text'
import { download } from '../browser/download'
import { readStored, watchStored, writeStored } from '../browser/stored'
import { sitePath } from '../site/base-path'
import { withParams } from '../site/links'
import { readLabels, saveLabels } from '../values/browser-names'

const FORMAT = 'ncoin-address-book'
const VERSION = 1

const isTexts = (value: unknown): value is string[] =>
  Array.isArray(value) && value.every((each) => typeof each === 'string')

const readStars = (): string[] => readStored<string[]>('stars', isTexts) ?? []

function saveStars(stars: string[]): void {
  if (stars.length > LIMITS.accountsTogether)
    throw new Error(`at most ${LIMITS.accountsTogether} accounts can have a star`)
  writeStored('stars', stars)
  // A tab gets no such event for its own writes.
  dispatchEvent(new StorageEvent('storage'))
}

export function setStar(account: string, hasStar: boolean): void {
  const others = readStars().filter((each) => each !== account)
  saveStars(hasStar ? [...others, account] : others)
}

/** Null until the browser's storage has been read. */
export function useStars(): string[] | null {
  const [stars, setStars] = useState<string[] | null>(null)
  useEffect(() => {
    function load(): void {
      try {
        setStars(readStars())
      } catch {
        // Setting a star names the cause.
        setStars([])
      }
    }
    load()
    return watchStored(load)
  }, [])
  return stars
}

export function accountsPath(accounts: string[]): string {
  return withParams(sitePath('/accounts'), { address: accounts.map(accountUrlId) })
}

export function exportBook(): void {
  const book = { format: FORMAT, version: VERSION, stars: readStars(), labels: [...readLabels()] }
  download('labels-and-stars.json', `${JSON.stringify(book, null, 2)}\n`)
}

/** Adds a file's stars and labels to the browser's, and says what that did. A label that the browser has stays. */
export async function importBook(file: File): Promise<string> {
  if (file.size > LIMITS.addressBookBytes)
    throw new Error(`such a file has at most ${countOf(LIMITS.addressBookBytes, 'byte')}`)
  const { format, version, stars, labels } = (parseSavedJson(new Uint8Array(await file.arrayBuffer())) ?? {}) as Record<
    string,
    unknown
  >
  if (format === FORMAT && version !== VERSION) throw new Error('that file is from a newer version of this site')
  const isLabel = (pair: unknown): pair is [string, string] =>
    isTexts(pair) && pair.length === 2 && pair[1]!.length <= LIMITS.labelCharacters
  if (format !== FORMAT || !isTexts(stars) || !Array.isArray(labels) || !labels.every(isLabel))
    throw new Error('that is no file of labels and stars, or it is damaged')
  const own = readLabels()
  const differing = labels.filter(([account, label]) => (own.get(account) ?? label) !== label).length
  saveStars([...new Set([...readStars(), ...stars])])
  saveLabels(labels.filter(([account]) => !own.has(account)))
  const kept =
    differing > 0 ? ` ${countOf(differing, 'account has', 'accounts have')} another label here, which stays.` : ''
  return `Read ${countOf(stars.length, 'star')} and ${countOf(labels.length, 'label')}.${kept}`
}
