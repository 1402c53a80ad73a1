// The lines of a backup that are no plain block. Each is an object with one key, which says what it holds.
import { checkCertificateShape, checkSignatures, type Certificate } from '../consensus/certificates/certificate'
import type { Rules } from '../consensus/rules'
import { checkShape, LIST, optional, orNull, TEXT, WHOLE } from '../consensus/shape'
import { fault } from '../protocol/refusal'
import type { Address, Hash } from '../protocol/types'
import type { SigningRecord } from '../store/layout'
import { LineError, type FileItem } from './block-file'

const KINDS = ['backup', 'certificate', 'orphan', 'finality', 'pending', 'end'] as const
export type LineKind = (typeof KINDS)[number]

export interface FinalityLine {
  finalizedBy?: Hash
  signed: ({ address: Address } & SigningRecord)[]
}

const startOf = (kind: LineKind): string => `{"${kind}":`

export function wrapLine(kind: LineKind, json: string): string {
  return `${startOf(kind)}${json}}\n`
}

export function kindOf({ text }: FileItem): LineKind | undefined {
  return KINDS.find((kind) => text.startsWith(startOf(kind)))
}

/** The JSON inside a line of that kind. */
export function unwrapLine(kind: LineKind, { text }: FileItem): string {
  return text.slice(startOf(kind).length, -1)
}

export function parseLine(kind: LineKind, item: FileItem): unknown {
  try {
    return JSON.parse(unwrapLine(kind, item))
  } catch {
    throw new LineError(item.line, fault('malformed', 'the line is not JSON'))
  }
}

const RANK = { prevoted: WHOLE, depth: WHOLE }
const BACKED = orNull({
  test: (vote) => !checkShape(vote, 'it', { ...RANK, vote: TEXT }),
  wants: 'an object with a vote',
})

export function readFinalityLine(item: FileItem): FinalityLine {
  const value = parseLine('finality', item) as FinalityLine
  const record = { ...RANK, address: TEXT, produced: WHOLE, backed: BACKED }
  const found =
    checkShape(value, 'the finality line', { finalizedBy: optional(TEXT), signed: LIST }) ??
    value.signed.map((each) => checkShape(each, "a key's record", record)).find(Boolean)
  if (found) throw new LineError(item.line, found)
  return value
}

export function readCertificateLine(rules: Rules, item: FileItem): Certificate {
  const value = parseLine('certificate', item) as Certificate
  const found = checkCertificateShape(value, 'the certificate') ?? checkSignatures(rules, value)
  if (found) throw new LineError(item.line, found)
  return value
}
