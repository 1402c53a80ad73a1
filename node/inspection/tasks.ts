import { inspectBlock, inspectTransfer, type Inspection } from '../consensus/inspect'
import type { Rules } from '../consensus/rules'

const CHECKS = {
  blocks: inspectBlock,
  blocksFromPool: (rules: Rules, text: string): Inspection => inspectBlock(rules, text, true),
  transfers: inspectTransfer,
}

export type TaskKind = keyof typeof CHECKS
export type TaskResult<Kind extends TaskKind> = ReturnType<(typeof CHECKS)[Kind]>

/** Stateless checks of JSON texts, which give the same on a worker as on the node's thread. */
export interface Task<Kind extends TaskKind = TaskKind> {
  kind: Kind
  texts: string[]
}

export function runTask<Kind extends TaskKind>(rules: Rules, { kind, texts }: Task<Kind>): TaskResult<Kind>[] {
  return texts.map((text) => CHECKS[kind](rules, text) as TaskResult<Kind>)
}
