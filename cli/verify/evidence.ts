// What the checks of a receipt, a proof and a message share.
import type { ReceiptWords } from '../../client/proofs/words'
import type { Certified } from '../../node/consensus/certificates/certificate'
import { parseEvidence } from '../../node/consensus/evidence-file'
import { readAtMost } from '../../node/files/small-files'
import { LIMITS } from '../../node/protocol/limits'
import { Refusal, UserError } from '../../node/protocol/refusal'
import { failWith } from '../../node/support/system-error'
import { openInput } from '../runtime/file-digest'
import { printResult } from '../runtime/output'

/** Reads a file of evidence, and names it in any refusal. */
export async function checkFile<Checked>(
  noun: string,
  path: string,
  check: (value: unknown) => Checked,
  parse: (content: Uint8Array) => unknown = (content): unknown => parseEvidence(noun, content),
): Promise<Checked> {
  const content = await readAtMost(openInput(path), LIMITS.receiptBytes).catch(
    failWith(`Cannot read the ${noun} ${path}`),
  )
  try {
    return check(parse(content))
  } catch (error) {
    throw error instanceof Refusal ? new UserError(`The ${noun} ${path} is refused: ${error.message}`) : error
  }
}

export function signerLines({ members, signers }: Omit<Certified, 'commitment'>): string[] {
  return members.map((address) => `  ${address}  ${signers.includes(address) ? 'signed' : 'did not sign'}`)
}

export function unprovenLines({ unproven }: ReceiptWords): string[] {
  return ['', 'It does not prove:', ...unproven.map((line) => `  - ${line}`)]
}

export function printLines(lines: string[]): void {
  for (const line of lines) printResult({}, {}, line)
}
