import type { Command } from 'commander'
import { checkMessage } from '../../client/proofs/message'
import { readTrusted } from '../../node/consensus/certificates/certificate'
import { parseCertificate } from '../../node/consensus/evidence-file'
import { rulesOf } from '../../node/consensus/genesis'
import { NOT_FINAL, verdictOf } from '../../client/proofs/verdict'
import { readGenesisFile } from '../../node/files/small-files'
import { fastCurve } from '../../node/inspection/native-curve'
import { hashBlock } from '../../node/protocol/hash'
import { UserError } from '../../node/protocol/refusal'
import { quote } from '../../node/support/text'
import type { Hash } from '../../node/protocol/types'
import { EXIT } from '../runtime/exit-status'
import { payloadOfFile } from '../runtime/file-digest'
import { printResult } from '../runtime/output'
import type { JsonFlags } from '../flags/shared'
import { checkFile, printLines } from '../verify/evidence'
import { askPeers, checkReceiptFile, type Finding } from '../verify/findings'
import { verifyProof } from '../verify/proof'

interface VerifyFlags extends JsonFlags {
  genesis?: string
  peer?: string[]
  receipt?: string
  proof?: string
  message?: string
  certificate?: string
  file?: string
}

function checkUsage(hash: Hash | undefined, flags: VerifyFlags, command: Command): void {
  const offline = (['receipt', 'proof', 'message'] as const).find((name) => flags[name] !== undefined)
  if (flags.genesis === undefined && offline !== 'message')
    command.error("error: required option '--genesis <file>' not specified")
  if (!offline && (hash === undefined || flags.peer === undefined))
    command.error('error: give a HASH and --peer HOST:PORT, or --receipt, --proof or --message FILE')
  // NCOIN_PEER may be set for a node on the same machine.
  if (offline && command.getOptionValueSource('peer') === 'cli')
    command.error(`error: --${offline} is checked offline, so it takes no --peer`)
  if (offline && offline !== 'receipt' && hash !== undefined) command.error(`error: --${offline} takes no HASH`)
  const [one, other] = Object.entries(flags).flatMap(([name, value]) => (value === '-' ? `--${name}` : []))
  if (other) command.error(`error: only one of ${one} and ${other} can be standard input`)
}

async function verifyMessage(path: string, flags: JsonFlags, network: Hash | undefined): Promise<void> {
  const data = await checkFile('message', path, (value) => checkMessage(value, network))
  if (flags.json) return printResult(flags, data, '')
  printLines([
    `The message is valid: the key of ${data.from} signed it`,
    `Text:    ${quote(data.text, Infinity)}`,
    `Network: ${data.network}`,
    'It does not prove when it was signed, or by whom it is shown. Ask for a text of your own choice.',
  ])
}

async function report(finding: Finding, flags: VerifyFlags): Promise<void> {
  const digest = flags.file === undefined ? undefined : await payloadOfFile(flags.file)
  const verdict = verdictOf(finding, digest)
  if (verdict === 'wrong-document')
    throw new UserError(
      `The transaction does not record ${flags.file}: the file is ${digest}, and the payload is ${quote(finding.payload)}`,
    )
  if (verdict === 'not-final') process.exitCode = EXIT.unknown
  if (flags.json) return printResult(flags, { verdict, ...finding.result }, '')
  printLines([
    verdict === 'not-final' ? `${NOT_FINAL}: ${finding.subject}` : finding.success,
    ...(digest === undefined ? [] : [`Its payload is the digest of ${flags.file}`]),
    ...finding.lines,
  ])
}

export default async function verify(hash: Hash | undefined, flags: VerifyFlags, command: Command): Promise<void> {
  checkUsage(hash, flags, command)
  const genesis = flags.genesis === undefined ? undefined : await readGenesisFile(flags.genesis)
  if (flags.message !== undefined) return verifyMessage(flags.message, flags, genesis && hashBlock(genesis))

  const rules = rulesOf(genesis!, fastCurve)
  const trusted =
    flags.certificate === undefined
      ? undefined
      : await checkFile('certificate', flags.certificate, (value) => readTrusted(rules, value), parseCertificate)
  if (flags.proof !== undefined) return verifyProof(rules, flags.proof, flags, trusted)
  const finding =
    flags.receipt === undefined
      ? await askPeers(rules, hash!, flags.peer!, trusted)
      : await checkReceiptFile(rules, flags.receipt, hash, trusted)
  await report(finding, flags)
}
