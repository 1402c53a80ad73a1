import type { Command } from 'commander'
import type { Address, Vote } from '../../node/protocol/types'
import { askToVote } from '../control-socket'
import { withExistingNode } from '../folder'
import { printResult } from '../output'
import type { FolderToolFlags } from '../shared-flags'
import { castOperatorVote, type VoteResult } from '../voting'

interface VoteFlags extends FolderToolFlags {
  add?: Address
  remove?: Address
  clear?: boolean
  force?: boolean
}

const describe = (vote: Vote): string => `${vote.startsWith('+') ? 'admit' : 'remove'} ${vote.slice(1)}`

function summarise({ vote, backers, needed, waitsFor, isMember }: VoteResult): string {
  if (vote === '') return "This node's next blocks carry no vote"
  const when = isMember === null ? 'Once it runs, this' : 'This'
  const wait = waitsFor
    ? ` It first waits until its earlier vote to ${describe(waitsFor)} is passed or withdrawn in a final block.`
    : ''
  return `${when} node's blocks vote to ${describe(vote)}.${wait} That passes with ${needed} votes, and has ${backers}`
}

export default async function vote(flags: VoteFlags, command: Command): Promise<void> {
  const { add, remove, clear, force = false } = flags
  if (!add && !remove && !clear) command.error('error: give --add ADDRESS, --remove ADDRESS or --clear')
  const wish = { vote: (add ? `+${add}` : remove ? `-${remove}` : '') as Vote, isForced: force }
  const result =
    (await askToVote(flags.data, wish)) ?? (await withExistingNode(flags, (node) => castOperatorVote(node, wish, null)))
  if (result.vote && result.isMember === false)
    console.error("warning: this node does not produce with an authority's key, so its vote does not count")
  printResult(flags, result, summarise(result))
}
