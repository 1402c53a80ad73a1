import type { Command } from 'commander'
import { rulesOf } from '../../node/consensus/genesis'
import { checkReceiptUnder, type CheckedReceipt } from '../../node/consensus/receipt/check'
import { parseReceipt } from '../../node/consensus/receipt/format'
import { describeReceipt } from '../../node/consensus/receipt/words'
import type { Rules } from '../../node/consensus/rules'
import { readAtMost, readGenesisFile } from '../../node/files/small-files'
import { fastCurve } from '../../node/inspection/native-curve'
import { verifyTransaction } from '../../node/light/verify'
import { parseEndpoint } from '../../node/network/wire/addresses'
import { isAddress } from '../../node/protocol/ids'
import { LIMITS } from '../../node/protocol/limits'
import { Refusal, UserError } from '../../node/protocol/refusal'
import { countOf, formatCount, quote } from '../../node/protocol/text'
import type { Hash } from '../../node/protocol/types'
import { causeOf } from '../../node/support/system-error'
import { openInput, payloadOfFile } from '../file-digest'
import { printResult } from '../output'
import type { JsonFlags } from '../shared-flags'
import { describeTime, warn } from '../transfers'

interface VerifyFlags extends JsonFlags {
  genesis: string
  peer?: string[]
  receipt?: string
  file?: string
}

interface Finding {
  payload: string
  /** For --json. */
  result: object
  lines: string[]
}

const NEW_COINS = 'nobody: these are new coins'

async function askPeers(rules: Rules, hash: Hash, peers: string[]): Promise<Finding> {
  const verified = await verifyTransaction(rules, hash, [...new Set(peers)].map(parseEndpoint), { warn })
  const { depth, blockHash, confirmations, final, data } = verified
  const counted = countOf(confirmations, 'confirmation')
  const finality = final === null ? '' : final ? '. It is final' : '. It is not final yet'
  const lines = [
    `Verified at depth ${depth} with ${counted}, in block ${blockHash}${finality}`,
    `Payer:  ${data.from ?? NEW_COINS}`,
    `Payee:  ${data.to}`,
    `Amount: ${formatCount(data.amount)}`,
  ]
  return { payload: data.payload, result: verified, lines }
}

async function checkReceiptFile(rules: Rules, path: string): Promise<CheckedReceipt> {
  const content = await readAtMost(openInput(path), LIMITS.receiptBytes).catch((error: unknown) => {
    throw new UserError(`Cannot read the receipt ${path}: ${causeOf(error)}`)
  })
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
  const { from, to, amount, payload, timestamp, vouching } = checked
  const words = describeReceipt(checked)
  const lines = [
    `The receipt is valid: ${words.subject}, in block ${checked.depth} of ${quote(checked.networkName)}`,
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
  return { payload, result: { ...checked, unproven: words.unproven }, lines }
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
  const { payload, result, lines } =
    flags.receipt === undefined
      ? await askPeers(rules, hash!, flags.peer!)
      : await readReceipt(rules, flags.receipt, hash)
  if (flags.file !== undefined) {
    const digest = await payloadOfFile(flags.file)
    if (digest !== payload)
      throw new UserError(
        `The transaction does not record ${flags.file}: the file is ${digest}, and the payload is ${quote(payload)}`,
      )
    lines.splice(1, 0, `Its payload is the digest of ${flags.file}`)
  }
  if (flags.json) printResult(flags, result, '')
  else for (const line of lines) printResult(flags, result, line)
}
