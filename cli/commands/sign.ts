import type { Command } from 'commander'
import { signMessage } from '../../client/proofs/message'
import { CAPABILITIES } from '../../node/consensus/capabilities'
import { CLASSIC_GENESIS } from '../../node/consensus/classic'
import { asciiJson } from '../../node/consensus/evidence-file'
import { rulesOf } from '../../node/consensus/genesis'
import { readGenesisFile, readKeyFile } from '../../node/files/small-files'
import { hashBlock } from '../../node/protocol/hash'
import { signTransfer } from '../../node/protocol/keys'
import { checkedPayload, checkedRecipient, recipientWarning } from '../../client/payments/typed-input'
import type { Hash } from '../../node/protocol/types'
import { COINS, type Currency } from '../../node/support/amounts'
import { amountIn } from '../flags/values'
import { printResult, warn } from '../runtime/output'
import type { SigningFlags } from '../flags/shared'

interface SignFlags extends Partial<SigningFlags> {
  key: string
  nonce?: number
  message?: string
  network?: string
  genesis?: string
}

/** `network` is undefined for the one network whose transfers name none. */
async function networkOf(flags: SignFlags, command: Command): Promise<{ network?: Hash; currency: Currency }> {
  const isTyped = (name: string): boolean => command.getOptionValueSource(name) === 'cli'
  // A variable that is meant for a node must not change what a typed amount means.
  if (flags.network !== undefined && !isTyped('genesis')) {
    if (flags.network === 'classic') return { currency: COINS }
    return { network: flags.network, currency: COINS }
  }
  if (flags.genesis === undefined || isTyped('network'))
    command.error('error: give either --genesis FILE or --network HASH')
  const { transferNetwork, currency } = rulesOf(await readGenesisFile(flags.genesis))
  return { network: transferNetwork, currency }
}

export default async function sign(flags: SignFlags, command: Command): Promise<void> {
  const { nonce, message: text } = flags
  const missing = text === undefined && (['to', 'amount', 'nonce'] as const).find((name) => flags[name] === undefined)
  if (missing) command.error(`error: required option '--${missing}' not specified. Only --message needs none`)
  const { network, currency } = await networkOf(flags, command)
  const key = await readKeyFile(flags.key, warn)
  if (text !== undefined)
    return console.log(asciiJson(signMessage({ network: network ?? hashBlock(CLASSIC_GENESIS), text }, key)))

  const amount = amountIn(currency, '--amount', flags.amount!, command)
  const capabilities = network === undefined ? CAPABILITIES.classic : CAPABILITIES.strict
  const to = checkedRecipient(flags.to!, capabilities)
  const payload = checkedPayload(flags.payload ?? '', capabilities)
  warn(recipientWarning(to))
  if (network !== undefined && network === flags.network)
    warn('--network does not tell the unit, so the amount is in base units. --genesis FILE does')
  printResult({ json: true }, signTransfer({ to, amount, nonce: nonce!, payload, network }, key), '')
}
