import { writeFile } from 'node:fs/promises'
import type { Command } from 'commander'
import { makeGenesis } from '../../node/consensus/genesis'
import { hashBlock } from '../../node/protocol/hash'
import { UserError } from '../../node/protocol/refusal'
import type { Address } from '../../node/protocol/types'
import { causeOf } from '../../node/support/system-error'
import { printResult } from '../output'
import type { JsonFlags } from '../shared-flags'

interface InitFlags extends JsonFlags {
  name: string
  authority?: Address[]
  difficulty?: number
  interval?: number
  fund?: [Address, number][]
  output: string
}

export default async function init(flags: InitFlags, command: Command): Promise<void> {
  const { name, authority, difficulty, interval, fund, output } = flags
  if (!authority && !difficulty) command.error('error: give --authority ADDRESS, or --difficulty BITS')
  const consensus = authority ? { authorities: authority, blockInterval: interval } : { difficulty: difficulty! }
  const genesis = makeGenesis({ name, timestamp: Date.now(), balances: fund, ...consensus })
  try {
    // A genesis holds its time of making, so one that is overwritten cannot be made again.
    await writeFile(output, `${JSON.stringify(genesis, null, 2)}\n`, { flag: 'wx' })
  } catch (error) {
    throw new UserError(`Cannot write the genesis file ${output}: ${causeOf(error)}`)
  }
  const hash = hashBlock(genesis)
  printResult(flags, { hash, file: output }, hash)
}
