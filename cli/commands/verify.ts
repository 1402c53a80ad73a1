import type { Command } from 'commander'
import { rulesOf } from '../../node/consensus/genesis'
import { checkReceiptUnder, type CheckedReceipt } from '../../client/proofs/check-receipt'
import { parseReceipt } from '../../node/consensus/receipt/format'
import { NOT_FINAL, verdictOf } from '../../client/proofs/verdict'
import { describeReceipt } from '../../client/proofs/words'
import type { Rules } from '../../node/consensus/rules'
import { readAtMost, readGenesisFile } from '../../node/files/small-files'
import { fastCurve } from '../../node/inspection/native-curve'
import { verifyTransaction } from '../../node/light/verify'
import { parseEndpoint } from '../../node/network/wire/addresses'
import { isAddress } from '../../node/protocol/ids'
import { LIMITS } from '../../node/protocol/limits'
import { Refusal, UserError } from '../../node/protocol/refusal'
import { countOf, formatCount, quote } from '../../node/support/text'
import type { Hash } from '../../node/protocol/types'
import { failWith } from '../../node/support/system-error'
import { EXIT } from '../runtime/exit-status'
import { openInput, payloadOfFile } from '../runtime/file-digest'
import { printResult, warn } from '../runtime/output'
import type { JsonFlags } from '../flags/shared'
import { describeTime } from '../runtime/transfers'

interface VerifyFlags extends JsonFlags {
  genesis: string
  peer?: string[]
  receipt?: string
  file?: string
}

interface Finding {
  payload: string
  final: boolean | null
  /** For --json. */
  result: object
  /** The first line, if the verdict is good. */
  success: string
  /** What the first line is about otherwise. */
  subject: string
  lines: string[]
}

const NEW_COINS = 'nobody: these are new coins'

async function askPeers(rules: Rules, hash: Hash, peers: string[]): Promise<Finding> {
  const verified = await verifyTransaction(rules, hash, [...new Set(peers)].map(parseEndpoint), {
    warn,
    progress: console.error,
  })
  const { depth, blockHash, confirmations, final, data } = verified
  const place = `at depth ${depth} with ${countOf(confirmations, 'confirmation')}, in block ${blockHash}`
  const success = `Verified ${place}${final ? '. It is final' : ''}`
  const lines = [`Payer:  ${data.from ?? NEW_COINS}`, `Payee:  ${data.to}`, `Amount: ${formatCount(data.amount)}`]
  const subject = `the transaction is ${place}. It is not final yet`
  return { payload: data.payload, final, result: verified, success, subject, lines }
}

async function checkReceiptFile(rules: Rules, path: string): Promise<CheckedReceipt> {
  const content = await readAtMost(openInput(path), LIMITS.receiptBytes).catch(
    failWith(`Cannot read the receipt ${path}`),
  )
  try {
    return checkReceiptUnder(rules, parseReceipt(content))
  } catch (error) {
    throw error instanceof Refusal ? new UserError(`The receipt ${path} is refused: ${error.message}`) : error
  }
}

/** A classic account can be any text, which must not pass for an address or for words of ours. */
function accountText(account: string): string {
  return isAddress(account) ? account : `${quote(account, Infinity)} (text, not an address)`
}

async function readReceipt(rules: Rules, path: string, hash: Hash | undefined): Promise<Finding> {
  const checked = await checkReceiptFile(rules, path)
  if (hash !== undefined && hash !== checked.hash)
    throw new UserError(`The receipt ${path} is of the transaction ${checked.hash}, not ${hash}`)
  const { from, to, amount, payload, timestamp, final, vouching } = checked
  const words = describeReceipt(checked)
  const subject = `${words.subject}, in block ${checked.depth} of ${quote(checked.networkName)}`
  const success = `The receipt is valid: ${subject}${final ? ', which is final' : ''}`
  const lines = [
    `Payer:   ${from === null ? NEW_COINS : accountText(from)}`,
    `Payee:   ${accountText(to)}`,
    `Amount:  ${formatCount(amount)}`,
    ...(payload === '' ? [] : [`Payload: ${quote(payload, Infinity)}`]),
    `Time:    ${timestamp === null ? 'none' : describeTime(timestamp)}`,
    `Hash:    ${checked.hash}`,
    `Block:   ${checked.blockHash}`,
    `Network: ${checked.network}`,
    '',
    words.vouching,
    ...(vouching.by === 'authorities' ? vouching.authorities : []).map(
      ({ address, signed }) =>
        `  ${address}  ${signed ? `signed block ${signed.depth}` : 'signed none of these blocks'}`,
    ),
    '',
    'It does not prove:',
    ...words.unproven.map((line) => `  - ${line}`),
  ]
  return { payload, final, result: { ...checked, unproven: words.unproven }, success, subject, lines }
}

function checkUsage(hash: Hash | undefined, { receipt, peer, file }: VerifyFlags, command: Command): void {
  if (receipt === undefined && (hash === undefined || peer === undefined))
    command.error('error: give a HASH and --peer HOST:PORT, or --receipt FILE')
  // NCOIN_PEER may be set for a node on the same machine.
  if (receipt !== undefined && command.getOptionValueSource('peer') === 'cli')
    command.error('error: --receipt is checked offline, so it takes no --peer')
  if (receipt === '-' && file === '-') command.error('error: only one of --receipt and --file can be standard input')
}

export default async function verify(hash: Hash | undefined, flags: VerifyFlags, command: Command): Promise<void> {
  checkUsage(hash, flags, command)
  const rules = rulesOf(await readGenesisFile(flags.genesis), fastCurve)
  const finding =
    flags.receipt === undefined
      ? await askPeers(rules, hash!, flags.peer!)
      : await readReceipt(rules, flags.receipt, hash)
  const digest = flags.file === undefined ? undefined : await payloadOfFile(flags.file)
  const verdict = verdictOf(finding, digest)
  if (verdict === 'wrong-document')
    throw new UserError(
      `The transaction does not record ${flags.file}: the file is ${digest}, and the payload is ${quote(finding.payload)}`,
    )
  if (verdict === 'not-final') process.exitCode = EXIT.unknown
  if (flags.json) return printResult(flags, { verdict, ...finding.result }, '')
  const lines = [
    verdict === 'not-final' ? `${NOT_FINAL}: ${finding.subject}` : finding.success,
    ...(digest === undefined ? [] : [`Its payload is the digest of ${flags.file}`]),
    ...finding.lines,
  ]
  for (const line of lines) printResult(flags, {}, line)
}
