import { writeFile } from 'node:fs/promises'
import type { Command } from 'commander'
import { DEFAULT_BLOCK_INTERVAL, makeGenesis } from '../../node/consensus/genesis'
import { hashBlock } from '../../node/protocol/hash'
import { LIMITS } from '../../node/protocol/limits'
import { UserError } from '../../node/protocol/refusal'
import { DEFAULT_REWARD, type Address } from '../../node/protocol/types'
import { currencyOf, withUnit } from '../../node/support/amounts'
import { failWith } from '../../node/support/system-error'
import { amountIn } from '../flags/values'
import { printResult, warn } from '../runtime/output'
import type { JsonFlags } from '../flags/shared'

interface InitFlags extends JsonFlags {
  name: string
  authority?: Address[]
  difficulty?: number
  interval?: number
  finality?: boolean
  idle?: number
  unit?: string
  decimals?: number
  reward?: string
  fund?: [Address, string][]
  output: string
}

/** With fewer, a quorum needs every authority. */
const FEWEST_WITH_ONE_AWAY = 4
/** With fewer, a vote needs every authority. */
const FEWEST_TO_REPLACE_ONE = 3

const DEFAULT_IDLE_MS = 10 * 60_000

function idleIntervalOf(
  { idle, interval = DEFAULT_BLOCK_INTERVAL, finality = true }: InitFlags,
  command: Command,
): number {
  const raised = Math.ceil((idle ?? DEFAULT_IDLE_MS) / interval) * interval
  if (idle && !finality) command.error('error: --idle needs finality')
  if (idle && idle !== raised)
    command.error(`error: --idle must be a whole number of slots of ${interval} ms, such as ${raised}`)
  return finality ? raised : 0
}

function warningsFor({ authority = [], finality = true }: InitFlags): string[] {
  if (authority.length === 0) return ['under proof of work no block is ever final']
  const warnings: string[] = []
  if (!finality)
    warnings.push(
      'with --no-finality no block is ever final, and the authorities are permanent: a lost key cannot be replaced',
    )
  if (authority.length < FEWEST_WITH_ONE_AWAY)
    warnings.push(
      `fewer than ${FEWEST_WITH_ONE_AWAY} authorities leave no room for one to be away: finality ${finality ? 'needs' : 'would need'} every one of them`,
    )
  if (finality && authority.length < FEWEST_TO_REPLACE_ONE)
    warnings.push(`fewer than ${FEWEST_TO_REPLACE_ONE} authorities cannot replace a lost key`)
  return warnings
}

export default async function init(flags: InitFlags, command: Command): Promise<void> {
  const { name, authority, difficulty, interval, finality = true, unit, decimals, output } = flags
  if (decimals !== undefined && unit === undefined) command.error('error: --decimals needs --unit SYMBOL')
  const amountOf = (option: string, text: string): number => amountIn(currencyOf(flags), option, text, command)
  const balances = flags.fund?.map(([address, text]): [Address, number] => [address, amountOf('--fund', text)])
  const reward = flags.reward === undefined ? undefined : amountOf('--reward', flags.reward)
  if (!authority && flags.finality) command.error('error: --finality needs --authority ADDRESS')
  if (!authority && !difficulty) command.error('error: give --authority ADDRESS, or --difficulty BITS')
  if (finality && authority && authority.length > LIMITS.authorities)
    throw new UserError(
      `A network with finality has at most ${LIMITS.authorities} authorities. For more, add --no-finality`,
    )
  const consensus = authority
    ? { authorities: authority, blockInterval: interval, finality, idleInterval: idleIntervalOf(flags, command) }
    : { difficulty: difficulty! }
  const genesis = makeGenesis({ name, timestamp: Date.now(), balances, reward, unit, decimals, ...consensus })
  const json = `${JSON.stringify(genesis, null, 2)}\n`
  // A genesis holds its time of making, so one that is overwritten cannot be made again.
  await writeFile(output, json, { flag: 'wx' }).catch(failWith(`Cannot write the genesis file ${output}`))
  warningsFor(flags).forEach(warn)
  if (unit !== undefined && reward === undefined)
    warn(
      `each block mints ${withUnit(DEFAULT_REWARD, currencyOf(flags))} for its producer. For a fixed supply, make it anew with --reward 0`,
    )
  const hash = hashBlock(genesis)
  printResult(flags, { hash, file: output }, hash)
}
