import { compareWithReplay } from '../../cli/commands/audit'
import type { TestServer } from './servers'

/** What `ncoin audit` would report, without the cost of a process. */
export async function auditOf({ node, indexer }: TestServer) {
  const differences: string[] = []
  const report = (difference: string) => void differences.push(difference)
  await indexer.read((session) => compareWithReplay(node, session, report, new AbortController().signal))
  return differences
}
