import type { Command } from 'commander'
import type { Address, Vote } from '../../node/protocol/types'
import { askToVote } from '../runtime/control-socket'
import { withExistingNode } from '../runtime/folder'
import { printResult, warn } from '../runtime/output'
import type { FolderToolFlags } from '../flags/shared'
import { castOperatorVote, describeVote, type VoteResult } from '../runtime/voting'

interface VoteFlags extends FolderToolFlags {
  add?: Address
  remove?: Address
  clear?: boolean
  force?: boolean
}

function summarise({ vote, backers, needed, waitsFor, isMember }: VoteResult): string {
  if (vote === '') return "This node's next blocks carry no vote"
  const when = isMember === null ? 'Once it runs, this' : 'This'
  const wait = waitsFor
    ? ` It first waits until its earlier vote to ${describeVote(waitsFor)} is passed or withdrawn in a final block.`
    : ''
  return `${when} node's next blocks vote to ${describeVote(vote)}.${wait} Votes on the chain so far: ${backers} of the ${needed} needed`
}

export default async function vote(flags: VoteFlags, command: Command): Promise<void> {
  const { add, remove, clear, force = false } = flags
  if (!add && !remove && !clear) command.error('error: give --add ADDRESS, --remove ADDRESS or --clear')
  const choice = { vote: (add ? `+${add}` : remove ? `-${remove}` : '') as Vote, isForced: force }
  const result =
    (await askToVote(flags.data, choice)) ??
    (await withExistingNode(flags, (node) => castOperatorVote(node, choice, null)))
  result.warnings.forEach(warn)
  printResult(flags, result, summarise(result))
}
