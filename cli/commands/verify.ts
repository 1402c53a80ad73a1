import { rulesOf } from '../../node/consensus/genesis'
import { readGenesisFile } from '../../node/files/small-files'
import { fastCurve } from '../../node/inspection/native-curve'
import { verifyTransaction } from '../../node/light/verify'
import { parseEndpoint } from '../../node/network/wire/addresses'
import { escapeInvisible, formatCount } from '../../node/protocol/text'
import type { Hash } from '../../node/protocol/types'
import { printResult } from '../output'
import type { JsonFlags } from '../shared-flags'

interface VerifyFlags extends JsonFlags {
  genesis: string
  peer: string[]
}

export default async function verify(hash: Hash, flags: VerifyFlags): Promise<void> {
  const rules = rulesOf(await readGenesisFile(flags.genesis), fastCurve)
  const warn = (message: string): void => console.error(`warning: ${escapeInvisible(message)}`)
  const verified = await verifyTransaction(rules, hash, [...new Set(flags.peer)].map(parseEndpoint), { warn })
  const { depth, blockHash, confirmations, final, data } = verified
  const counted = `${formatCount(confirmations)} ${confirmations === 1 ? 'confirmation' : 'confirmations'}`
  const finality = final === null ? '' : final ? '. It is final' : '. It is not final yet'
  const lines = [
    `Verified at depth ${depth} with ${counted}, in block ${blockHash}${finality}`,
    `Payer:  ${data.from ?? 'nobody: these are new coins'}`,
    `Payee:  ${data.to}`,
    `Amount: ${formatCount(data.amount)}`,
  ]
  if (flags.json) printResult(flags, verified, '')
  else for (const line of lines) printResult(flags, verified, line)
}
