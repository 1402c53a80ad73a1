// What `verify` finds out about a transaction, from peers or from its receipt.
import { checkReceiptUnder } from '../../client/proofs/check-receipt'
import { describeReceipt } from '../../client/proofs/words'
import type { Certificate } from '../../node/consensus/certificates/certificate'
import type { Rules } from '../../node/consensus/rules'
import { verifyTransaction } from '../../node/light/verify'
import { parseEndpoint } from '../../node/network/wire/addresses'
import { isAddress } from '../../node/protocol/ids'
import { UserError } from '../../node/protocol/refusal'
import type { Hash } from '../../node/protocol/types'
import { COINS, formatAmount, withUnit, type Currency } from '../../node/support/amounts'
import { countOf, quote } from '../../node/support/text'
import { warn } from '../runtime/output'
import { describeTime } from '../runtime/transfers'
import { checkFile, signerLines, unprovenLines } from './evidence'

export interface Finding {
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

const nobody = ({ unit }: Currency): string => `nobody: these are new ${unit}`

/** Plain coins go without their name. */
const amountText = (amount: number, currency: Currency): string =>
  currency.unit === COINS.unit ? formatAmount(amount, currency) : withUnit(amount, currency)

export async function askPeers(rules: Rules, hash: Hash, peers: string[], certificate?: Certificate): Promise<Finding> {
  const verified = await verifyTransaction(rules, hash, [...new Set(peers)].map(parseEndpoint), {
    warn,
    progress: console.error,
    certificate,
  })
  const { depth, blockHash, confirmations, final, data } = verified
  const place = `at depth ${depth} with ${countOf(confirmations, 'confirmation')}, in block ${blockHash}`
  const success = `Verified ${place}${final ? '. It is final' : ''}`
  const lines = [
    `Payer:  ${data.from ?? nobody(rules.currency)}`,
    `Payee:  ${data.to}`,
    `Amount: ${amountText(data.amount, rules.currency)}`,
  ]
  const subject = `the transaction is ${place}. It is not final yet`
  return { payload: data.payload, final, result: verified, success, subject, lines }
}

/** A classic account can be any text, which must not pass for an address or for words of ours. */
function accountText(account: string): string {
  return isAddress(account) ? account : `${quote(account, Infinity)} (text, not an address)`
}

export async function checkReceiptFile(
  rules: Rules,
  path: string,
  hash?: Hash,
  certificate?: Certificate,
): Promise<Finding> {
  const checked = await checkFile('receipt', path, (value) => checkReceiptUnder(rules, value, { certificate }))
  if (hash !== undefined && hash !== checked.hash)
    throw new UserError(`The receipt ${path} is of the transaction ${checked.hash}, not ${hash}`)
  const { from, to, amount, payload, timestamp, final, vouching } = checked
  const words = describeReceipt(checked)
  const subject = `${words.subject}, in block ${checked.depth} of ${quote(checked.networkName)}`
  const success = `The receipt is valid: ${subject}${final ? ', which is final' : ''}`
  const lines = [
    `Payer:   ${from === null ? nobody(checked) : accountText(from)}`,
    `Payee:   ${accountText(to)}`,
    `Amount:  ${amountText(amount, checked)}`,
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
    ...(vouching.by === 'certificate' ? signerLines(vouching) : []),
    ...unprovenLines(words),
  ]
  return { payload, final, result: { ...checked, unproven: words.unproven }, success, subject, lines }
}
