import type { ReactNode } from 'react'
import { answerPage } from '../components/answer-page'
import { Frame } from '../components/frame'
import { Card, Headline } from '../components/parts'
import { Paged } from '../components/pager'
import { TransactionLists } from '../components/transaction-lists'
import { TransactionTable } from '../components/transaction-table'
import { plural } from '../lib/format'
import { pagingOf, type ListPageProps } from '../lib/query'

export default async function TransactionsPage({ searchParams }: ListPageProps): Promise<ReactNode> {
  const query = await searchParams
  return answerPage(async (view, status) => {
    const list = await view.transactions(pagingOf(query))
    return (
      <Frame status={status} title="Transactions" follow={{ blocks: list.offset === 0 }}>
        <div className="headline-row">
          <Headline>The chain holds {plural(list.total!, 'transaction')}.</Headline>
          <TransactionLists current="/txs" />
        </div>
        <Card>
          <Paged
            list={{ ...list, total: list.total!, offset: list.offset! }}
            path="/txs"
            empty="The first block will bring the first transaction."
          >
            <TransactionTable rows={list.items} />
          </Paged>
        </Card>
      </Frame>
    )
  })
}
