// What became of the transfers of an orphaned block.
import type { ReactNode } from 'react'
import type { StatusAnswer, TransactionAnswer } from '../../../indexer/answers'
import type { ExplorerView } from '../../../indexer/explorer/view'
import { capabilitiesOf } from '../../../node/consensus/capabilities'
import { Card, Tag, type Tone } from '../elements/basics'
import { blockPath, transactionPath } from '../site/links'
import { count } from '../values/format'
import { Id } from '../values/id'
import { money } from '../values/money'

interface Outcome {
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

function stateOf({ transfer, rival }: Outcome, hasPool: boolean): [tone: Tone, name: string, words: ReactNode] {
  const { status, final, blockHash, depth } = transfer
  if (status === 'confirmed') {
    const block = <a href={blockPath(blockHash!)}>block {count(depth!)}</a>
    return ['good', final ? 'Final' : 'Confirmed', <>It is on the chain, in {block}.</>]
  }
  if (status === 'pending') return ['warn', 'Pending', 'It is back in the pool, and waits for a block.']
  if (rival) {
    const other = <a href={transactionPath(rival)}>Another transfer</a>
    return ['bad', 'Replaced', <>{other} has used its nonce.</>]
  }
  if (!hasPool) return ['plain', 'Unknown', 'It is not on the chain, and the node cannot be asked about its pool.']
  return ['bad', 'Orphaned', 'It is neither on the chain nor in this node’s pool.']
}

export function Outcomes({ outcomes, of, hasPool }: { outcomes: Outcome[]; of: number; hasPool: boolean }): ReactNode {
  if (outcomes.length === 0) return null
  return (
    <Card title={`What became of ${outcomes.length === of ? 'its transfers' : 'the transfers on this page'}`}>
      <ul className="outcomes">
        {outcomes.map((outcome, at) => {
          const { hash, record, amount } = outcome.transfer
          const [tone, name, words] = stateOf(outcome, hasPool)
          return (
            <li key={at}>
              <Id id={hash} path={transactionPath(hash)} />
              <span className="outcome-amount">{record ? 'Record' : money(amount)}</span>
              <span className="outcome-now">
                <Tag tone={tone}>{name}</Tag> {words}
              </span>
            </li>
          )
        })}
      </ul>
    </Card>
  )
}
