import type { Session } from '../../indexer/database/database'
import { IndexAudit } from '../../indexer/index-audit'
import { CertificateAudit } from '../../node/audit/certificate-audit'
import { replayChain, type ReplayedBlock } from '../../node/audit/replay'
import { auditStoredBlock, auditStoredState, type Report } from '../../node/audit/store-audit'
import type { FullNode } from '../../node/full-node'
import { UserError } from '../../node/protocol/refusal'
import { TREES_FOLDER } from '../../node/store/folder'
import { countOf, escapeInvisible } from '../../node/support/text'
import type { Account, Address } from '../../node/protocol/types'
import { finishIndexing, withExistingNode, withIndexer } from '../runtime/folder'
import { printResult, startProgress } from '../runtime/output'
import type { FolderToolFlags } from '../flags/shared'
import { stopSignal } from '../runtime/signals'

const DIFFERENCES_SHOWN = 50
/** By the start of a difference, the most serious first. */
const CURES = [
  ['Store', 'Export the chain, and import it into a new folder'],
  ['Trees', `Delete the folder "${TREES_FOLDER}" in the data folder, and the node builds it anew`],
  ['', '"ncoin reindex" rebuilds the index'],
] as const

export async function compareWithReplay(
  node: FullNode,
  session: Session,
  report: Report,
  signal: AbortSignal,
): Promise<{ transactions: number; accounts: number }> {
  const accounts = new Map<Address, Account>()
  const index = await IndexAudit.start(session, node.rules, report)
  const certificates = await CertificateAudit.start(node, report)
  const progress = startProgress('Auditing', node.chain.tip.depth)
  let last: ReplayedBlock | undefined
  let transactions = 0
  try {
    for await (last of replayChain(node, accounts)) {
      if (signal.aborted) throw new UserError('Stopped before the audit was done')
      await auditStoredBlock(node, last, report)
      await index.add(last)
      await certificates?.add(last)
      transactions += last.transactionHashes.length
      progress.show(last.block.header.depth, countOf(transactions, 'transaction'))
    }
  } finally {
    progress.stop()
  }
  await auditStoredState(node, last!, accounts, report)
  await index.finish(node.chain.finality.block, last!.state)
  return { transactions, accounts: accounts.size }
}

export default async function audit(flags: FolderToolFlags): Promise<void> {
  const signal = stopSignal()
  const differences: string[] = []
  let count = 0
  const report: Report = (difference) => void (count++ < DIFFERENCES_SHOWN && differences.push(difference))

  const totals = await withExistingNode(flags, (node) =>
    withIndexer(node, flags, async (indexer) => {
      // After a crash the index is behind, which is no fault.
      await finishIndexing(node, indexer, signal)
      const { depth, hash } = node.chain.tip
      return { depth, hash, ...(await indexer.read((session) => compareWithReplay(node, session, report, signal))) }
    }),
  )

  const { depth, transactions, accounts } = totals
  const passed = `Audit passed: ${countOf(depth, 'block')}, ${countOf(transactions, 'transaction')}, ${countOf(accounts, 'account')}`
  if (flags.json || count === 0) printResult(flags, { ok: count === 0, ...totals, differences }, passed)
  else for (const difference of differences) console.log(escapeInvisible(difference))
  if (count === 0) return
  const [, cure] = CURES.find(([part]) => differences.some((difference) => difference.startsWith(part)))!
  throw new UserError(`The audit found ${countOf(count, 'difference')}, first: ${differences[0]}. ${cure}`)
}
