import type { Command } from 'commander'
import type { TransactionAnswer } from '../../indexer/answers'
import { Client } from '../../client/api/client'
import { readAtMost, readKeyFile } from '../../node/files/small-files'
import { addressOf } from '../../node/protocol/keys'
import { LIMITS } from '../../node/protocol/limits'
import { findFirstRecord, recordPayload } from '../../client/payments/notary'
import { digestIn } from '../../node/support/digest-forms'
import { UserError } from '../../node/protocol/refusal'
import { decodeExactText } from '../../node/support/decode-text'
import { formatCount, quote } from '../../node/support/text'
import { causeOf } from '../../node/support/system-error'
import { UnknownOutcome } from '../runtime/exit-status'
import { payloadOfFile } from '../runtime/file-digest'
import { printResult, warn } from '../runtime/output'
import type { PostingFlags } from '../flags/shared'
import { describeTime, payAndReport } from '../runtime/transfers'

interface RecordFlags extends PostingFlags {
  key?: string
  file?: string
  find?: boolean
}

/** Far above any payload, also in UTF-16, so that a text slightly too long is refused with its size. */
const INPUT_BYTES = 64 * LIMITS.payloadBytes

/** Without the line ending that `echo` and editors add. */
async function readInput(): Promise<string> {
  if (process.stdin.isTTY) console.error('Type the text, and end it with Ctrl-D.')
  try {
    const text = decodeExactText(await readAtMost(process.stdin, INPUT_BYTES))
    if (text === null) throw new UserError('it is not text')
    return text.replace(/\r?\n$/, '')
  } catch (error) {
    const limit = formatCount(LIMITS.payloadBytes)
    throw new UserError(`Cannot record the input: ${causeOf(error)}. A record is text of at most ${limit} bytes`)
  }
}

async function payloadOf(text: string | undefined, { file }: RecordFlags): Promise<string> {
  if (file !== undefined) return payloadOfFile(file)
  const payload = text === undefined || text === '-' ? await readInput() : text
  if (payload === '') throw new UserError('There is nothing to record: the text is empty')
  return payload
}

function describeRecord({ to, depth, timestamp }: TransactionAnswer): string {
  return `by ${to} in block ${depth}${timestamp === null ? '' : `, at ${describeTime(timestamp)}`}`
}

async function find(client: Client, payload: string, flags: RecordFlags): Promise<void> {
  const { record, throughDepth, doubts } = await findFirstRecord(client, payload)
  if (!record) {
    const searched = `no block up to ${throughDepth} holds a record of ${quote(digestIn(payload) ?? payload, 80)}`
    if (doubts.length > 0) throw new UnknownOutcome(`unknown: ${searched}, but there may be more. ${doubts.join(' ')}`)
    // Such as one that a narrow window cut short, or the SHA-1 that certutil prints by default.
    const isOtherHex = /[0-9a-f]{32}/i.test(payload) && digestIn(payload) === null
    const hint = isOtherHex ? '. This is not one whole SHA-256 digest, so to look a file up, use --file' : ''
    throw new UserError(`not recorded: ${searched}. One that still waits for a block is not counted${hint}`)
  }
  const { hash, to: author, depth, blockHash, timestamp, confirmations, final } = record
  const firmness = final === null ? '' : final ? '. It is final' : '. It is not final yet'
  const result = { payload: record.payload, hash, author, depth, blockHash, timestamp, confirmations, final }
  printResult(flags, result, `First recorded ${describeRecord(record)}, as ${hash}${firmness}`)
}

/** Only a courtesy, so a failed lookup does not stop the record. */
async function warnIfRecorded(client: Client, payload: string): Promise<void> {
  const first = await findFirstRecord(client, payload).catch(() => null)
  if (first?.record) warn(`This file was first recorded ${describeRecord(first.record)}.`)
}

function checkUsage(text: string | undefined, flags: RecordFlags, command: Command): void {
  if (text !== undefined && flags.file !== undefined) command.error('error: give either TEXT or --file, not both')
  if (!flags.find && flags.key === undefined)
    command.error("error: required option '-k, --key <file>' not specified. Only --find needs no key")
  const posting = ['nonce', 'wait', 'final'].find((name) => command.getOptionValueSource(name) === 'cli')
  if (flags.find && posting) command.error(`error: --find stores nothing, so it takes no --${posting}`)
}

export default async function record(text: string | undefined, flags: RecordFlags, command: Command): Promise<void> {
  checkUsage(text, flags, command)
  const client = new Client(flags.url)
  if (flags.find) return find(client, await payloadOf(text, flags), flags)
  const key = await readKeyFile(flags.key!, warn)
  const given = await payloadOf(text, flags)
  const payload = recordPayload(given)
  if (payload !== given) warn(`The text is a file's digest, so it is stored as ${payload}, which a lookup finds.`)
  if (digestIn(payload) !== null) await warnIfRecorded(client, payload)
  await payAndReport(client, { to: addressOf(key), amount: 0, payload }, key, flags)
}
