// What became of the transfers of an orphan.
import type { ReactNode } from 'react'
import type { StatusAnswer, TransactionAnswer } from '../../../indexer/answers'
import type { ExplorerView } from '../../../indexer/explorer/view'
import { capabilitiesOf } from '../../../node/consensus/capabilities'
import { Id } from '../values/id'
import { Card, Tag } from '../site/parts'
import { coins, count } from '../values/format'
import { blockPath, transactionPath } from '../site/links'

export interface Outcome {
  /** As it stands now. */
  transfer: TransactionAnswer
  /** The other transfer that has its nonce on the chain. */
  rival: string | null
}

/** Null unless the transfer is off the chain, and another one has used its nonce. */
export async function rivalOf(
  view: ExplorerView,
  { network }: StatusAnswer,
  { status, from, nonce }: TransactionAnswer,
): Promise<string | null> {
  if (from === null || status === 'confirmed' || status === 'pending' || capabilitiesOf(network).allowsReplay)
    return null
  const { items } = await view.search(`${from}:${nonce}`, { partial: true })
  return items.find(({ by, transaction }) => by === 'nonce' && transaction?.status === 'confirmed')?.id ?? null
}

export async function outcomesOf(
  view: ExplorerView,
  status: StatusAnswer,
  transactions: TransactionAnswer[],
): Promise<Outcome[]> {
  const outcomes: Outcome[] = []
  for (const { hash } of transactions.filter(({ from }) => from !== null)) {
    const transfer = await view.transaction(hash)
    outcomes.push({ transfer, rival: await rivalOf(view, status, transfer) })
  }
  return outcomes
}

function Now({ outcome: { transfer, rival }, hasPool }: { outcome: Outcome; hasPool: boolean }): ReactNode {
  const { status, final, blockHash, depth } = transfer
  if (status === 'confirmed')
    return (
      <>
        <Tag tone="good">{final ? 'Final' : 'Confirmed'}</Tag> It is on the chain, in{' '}
        <a href={blockPath(blockHash!)}>block {count(depth!)}</a>.
      </>
    )
  if (status === 'pending')
    return (
      <>
        <Tag tone="warn">Pending</Tag> It is back in the pool, and waits for a block.
      </>
    )
  if (rival)
    return (
      <>
        <Tag tone="bad">Replaced</Tag> <a href={transactionPath(rival)}>Another transfer</a> has used its nonce.
      </>
    )
  if (!hasPool)
    return (
      <>
        <Tag>Unknown</Tag> It is not on the chain, and the node cannot be asked about its pool.
      </>
    )
  return (
    <>
      <Tag tone="bad">Orphaned</Tag> It is neither on the chain nor in this node’s pool.
    </>
  )
}

export function Outcomes({ outcomes, of, hasPool }: { outcomes: Outcome[]; of: number; hasPool: boolean }): ReactNode {
  if (outcomes.length === 0) return null
  return (
    <Card title={`What became of ${outcomes.length === of ? 'its transfers' : 'the transfers on this page'}`}>
      <ul className="outcomes">
        {outcomes.map((outcome, at) => (
          <li key={at}>
            <Id id={outcome.transfer.hash} path={transactionPath(outcome.transfer.hash)} />
            <span className="outcome-amount">
              {outcome.transfer.record ? 'Record' : coins(outcome.transfer.amount)}
            </span>
            <span className="outcome-now">
              <Now outcome={outcome} hasPool={hasPool} />
            </span>
          </li>
        ))}
      </ul>
    </Card>
  )
}
