import { writeFile } from 'node:fs/promises'
import type { Command } from 'commander'
import { makeGenesis } from '../../node/consensus/genesis'
import { hashBlock } from '../../node/protocol/hash'
import { LIMITS } from '../../node/protocol/limits'
import { UserError } from '../../node/protocol/refusal'
import type { Address } from '../../node/protocol/types'
import { failWith } from '../../node/support/system-error'
import { printResult, warn } from '../runtime/output'
import type { JsonFlags } from '../flags/shared'

interface InitFlags extends JsonFlags {
  name: string
  authority?: Address[]
  difficulty?: number
  interval?: number
  finality?: boolean
  fund?: [Address, number][]
  output: string
}

/** With fewer, a quorum needs every authority. */
const FEWEST_WITH_ONE_AWAY = 4
/** With fewer, a vote needs every authority. */
const FEWEST_TO_REPLACE_ONE = 3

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
  const { name, authority, difficulty, interval, finality = true, fund, output } = flags
  if (!authority && flags.finality) command.error('error: --finality needs --authority ADDRESS')
  if (!authority && !difficulty) command.error('error: give --authority ADDRESS, or --difficulty BITS')
  if (finality && authority && authority.length > LIMITS.authorities)
    throw new UserError(
      `A network with finality has at most ${LIMITS.authorities} authorities. For more, add --no-finality`,
    )
  const consensus = authority
    ? { authorities: authority, blockInterval: interval, finality }
    : { difficulty: difficulty! }
  const genesis = makeGenesis({ name, timestamp: Date.now(), balances: fund, ...consensus })
  const json = `${JSON.stringify(genesis, null, 2)}\n`
  // A genesis holds its time of making, so one that is overwritten cannot be made again.
  await writeFile(output, json, { flag: 'wx' }).catch(failWith(`Cannot write the genesis file ${output}`))
  warningsFor(flags).forEach(warn)
  const hash = hashBlock(genesis)
  printResult(flags, { hash, file: output }, hash)
}
