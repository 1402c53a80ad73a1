// Reads the operator's public names: JSON, or CSV as spreadsheets save it.
import { createReadStream } from 'node:fs'
import { parseTree } from 'jsonc-parser'
import type { Names } from '../../indexer/search/names'
import { idsAmongWords } from '../../indexer/search/pasted-ids'
import { readAtMost } from '../../node/files/small-files'
import { decodeSpreadsheet, parseTable, type Columns } from '../../node/files/table'
import { fastCurve } from '../../node/inspection/native-curve'
import { isAddress, parseAddress } from '../../node/protocol/ids'
import { LIMITS } from '../../node/protocol/limits'
import { UserError } from '../../node/protocol/refusal'
import type { Address } from '../../node/protocol/types'
import type { Log } from '../../node/support/log'
import { parseJson } from '../../node/support/saved-json'
import { causeOf } from '../../node/support/system-error'
import { escapeInvisible, quote } from '../../node/support/text'

const COLUMNS: Columns<'address' | 'name'> = {
  required: ['address', 'name'],
  aliases: { address: /^(address|account)(es|s)?$/, name: /^((public|display)[ _])?(name|label)s?$/ },
  isIgnorable: () => true,
  lenient: true,
}
/** On any line, so that JSON under a comment is refused as JSON. */
const JSON_START = /^[ \t]*(\{\s*["'}]|\[\s*[{\]])/m

/** Its place is as a message names it, such as "line 3". */
type Row = [place: string, address: unknown, name: unknown]

function jsonRows(text: string): Row[] {
  const value = parseJson(text)
  if (Array.isArray(value)) return value.map((item, at) => [`entry ${at + 1}`, item?.address, item?.name])
  // JSON.parse keeps only the last of two equal keys.
  const pairs = parseTree(text)!.children!.map(({ children }) => children!)
  return pairs.map(([address, name], at) => [`entry ${at + 1}`, address!.value, name!.value])
}

function csvRows(bytes: Uint8Array): Row[] {
  return parseTable(bytes, COLUMNS).map(({ line, address, name }) => [`line ${line}`, address, name])
}

function checkedRow([place, typed, given]: Row): [Address, string] {
  if (typeof typed !== 'string' || typed === '') throw new UserError(`${place} has no address`)
  const address = parseAddress(typed)
  // Only its start, since a private key may have been pasted there.
  if (!address || !fastCurve.isPoint(address)) throw new UserError(`${place}: ${quote(typed, 12)} is not an address`)
  if (typeof given !== 'string') throw new UserError(`${place}: the name must be text`)
  const name = given.normalize('NFC').replace(/\s+/g, ' ').trim()
  if (!/[^\p{Default_Ignorable_Code_Point} ]/u.test(name)) throw new UserError(`${place} has no name`)
  if ([...name].length > LIMITS.nameCharacters)
    throw new UserError(`${place}: the name is longer than ${LIMITS.nameCharacters} characters`)
  if (escapeInvisible(name) !== name) throw new UserError(`${place}: the name ${quote(name)} holds a control character`)
  // It could be taken for the address that it stands above. An open quote also does this, by swallowing the next row.
  if (idsAmongWords(name).some(isAddress)) throw new UserError(`${place}: the name holds an address`)
  return [address, name]
}

function namesOf(rows: Row[]): Names {
  const names = new Map<Address, string>()
  for (const row of rows) {
    const [address, name] = checkedRow(row)
    const earlier = names.get(address) ?? name
    if (earlier !== name) {
      const [place] = rows.find((other) => checkedRow(other)[0] === address)!
      throw new UserError(`${row[0]} calls ${address} ${quote(name)}, but ${place} ${quote(earlier)}`)
    }
    names.set(address, name)
  }
  return names
}

/** Without a path there are no names. */
export async function readNamesFile(path: string | undefined, log: Log): Promise<Names> {
  if (path === undefined) return new Map()
  try {
    const bytes = await readAtMost(createReadStream(path), LIMITS.namesFileBytes)
    const { text, isGuessed } = decodeSpreadsheet(bytes)
    const names = namesOf(JSON_START.test(text) ? jsonRows(text) : csvRows(bytes))
    if (isGuessed) log.warn({}, `The names file ${path} is not UTF-8, and was read as Windows-1252`)
    if (names.size === 0) log.warn({}, `The names file ${path} holds no name`)
    return names
  } catch (error) {
    throw new UserError(`Cannot read the names file ${path}: ${causeOf(error)}`)
  }
}
