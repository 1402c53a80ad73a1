import { checkProofUnder, type CheckedProof, type ProvedMovement } from '../../client/proofs/check-proof'
import { describeProof } from '../../client/proofs/words'
import type { Certificate } from '../../node/consensus/certificates/certificate'
import type { Rules } from '../../node/consensus/rules'
import { formatAmount } from '../../node/support/amounts'
import { quote } from '../../node/support/text'
import type { JsonFlags } from '../flags/shared'
import { printResult } from '../runtime/output'
import { describeTime } from '../runtime/transfers'
import { checkFile, printLines, signerLines, unprovenLines } from './evidence'

function movementLine(
  { hash, timestamp, from, to, payload, balanceAfter }: ProvedMovement,
  proof: CheckedProof,
  before: number,
): string {
  const change = `${balanceAfter < before ? '-' : '+'}${formatAmount(Math.abs(balanceAfter - before), proof)}`
  const party =
    from === null
      ? `new ${proof.unit}`
      : from === to
        ? 'to itself'
        : from === proof.address
          ? `to ${to}`
          : `from ${from}`
  return `  ${describeTime(timestamp)}  ${hash}  ${change} ${party}${payload && `  ${quote(payload, Infinity)}`}`
}

export async function verifyProof(
  rules: Rules,
  path: string,
  flags: JsonFlags,
  certificate?: Certificate,
): Promise<void> {
  const checked = await checkFile('proof', path, (value) => checkProofUnder(rules, value, { certificate }))
  const words = describeProof(checked)
  if (flags.json) return printResult(flags, { ...checked, unproven: words.unproven }, '')

  const { address, opening, closing, received, sent, movements } = checked
  const statement = [
    `Opening:  ${formatAmount(opening, checked)}`,
    `Received: ${formatAmount(received, checked)}`,
    `Sent:     ${formatAmount(sent, checked)}`,
    `Closing:  ${formatAmount(closing, checked)}`,
    '',
    ...movements.map((movement, at) => movementLine(movement, checked, movements[at - 1]?.balanceAfter ?? opening)),
  ]
  printLines([
    `The proof is valid: ${words.subject}`,
    `Account:  ${address}`,
    `Period:   ${words.period}`,
    `Network:  ${quote(checked.networkName)}, ${checked.network}`,
    ...(movements.length > 0 ? statement : []),
    '',
    words.vouching,
    ...signerLines(checked),
    ...unprovenLines(words),
  ])
}
