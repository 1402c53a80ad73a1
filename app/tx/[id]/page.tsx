import type { ReactNode } from 'react'
import type { TransactionDetailAnswer } from '../../../indexer/answers'
import { nullIfUnavailable } from '../../../indexer/problem'
import { countOf } from '../../../node/support/text'
import { rivalOf } from '../../_ui/blocks/outcomes'
import { Card, Empty, Fact, Notice } from '../../_ui/elements/basics'
import { pagingOf, wholeParam, type IdPageProps } from '../../_ui/filters/query'
import { listed } from '../../_ui/lists/listed-transaction'
import { Paged } from '../../_ui/lists/pager'
import { TransactionTable } from '../../_ui/lists/transaction-table'
import { answerPage } from '../../_ui/site/answer-page'
import { Frame } from '../../_ui/site/frame'
import { blockPath, placeOf, transactionPath } from '../../_ui/site/links'
import { Parties } from '../../_ui/transaction/parties'
import { Payload } from '../../_ui/transaction/payload'
import { ReceiptOffer } from '../../_ui/transaction/receipt-offer'
import { Verdict } from '../../_ui/transaction/verdict'
import { Verify } from '../../_ui/transaction/verify'
import { Account } from '../../_ui/values/account'
import { count, shortId, sourceOfCoinbase } from '../../_ui/values/format'
import { Id } from '../../_ui/values/id'
import { figure } from '../../_ui/values/money'
import { Time } from '../../_ui/values/time'
import { Code } from '../../_ui/values/user-text'
import { indentJson } from '../../_ui/values/visible-text'

function Party({ account, transaction }: { account: string; transaction: TransactionDetailAnswer }): ReactNode {
  const balance = !transaction.record && transaction.balances?.find(({ address }) => address === account)
  return (
    <>
      <Account account={account} full />
      {balance && (
        <p className="muted">
          Balance <b>{figure(balance.before)}</b> before, <b>{figure(balance.after)}</b> after
        </p>
      )}
    </>
  )
}

function TransactionFacts({ transaction }: { transaction: TransactionDetailAnswer }): ReactNode {
  const { hash, blockHash, depth, position, timestamp, seenAt, nonce, signature, network } = transaction
  // An orphaned transaction's own block has a row already.
  const replacedIn = transaction.replacedIn.filter((orphan) => orphan !== blockHash)
  return (
    <dl className="facts">
      <Fact name="Hash">
        <Id id={hash} full />
      </Fact>
      {blockHash && depth !== null && (
        <Fact name={transaction.status === 'confirmed' ? 'Block' : 'Orphaned block'}>
          <a href={blockPath(blockHash)}>{count(depth)}</a>
          {position !== null && <span className="muted"> · position {count(position)}</span>}
        </Fact>
      )}
      {replacedIn.length > 0 && (
        <Fact name={transaction.status === 'orphaned' ? 'Also was in' : 'Was in'}>
          <span className="id-list">
            {replacedIn.map((orphan) => (
              <Id key={orphan} id={orphan} path={blockPath(orphan)} />
            ))}
            <span className="muted">{replacedIn.length === 1 ? 'an orphaned block' : 'orphaned blocks'}</span>
          </span>
        </Fact>
      )}
      {(timestamp ?? seenAt) !== null && (
        <Fact name={timestamp === null ? 'First seen' : 'Time'}>
          <Time at={(timestamp ?? seenAt)!} full />
        </Fact>
      )}
      <Fact name="Nonce">{count(nonce)}</Fact>
      {network && (
        <Fact name="For the network">
          <Id id={network} full />
        </Fact>
      )}
      {signature && (
        <Fact name="Signature">
          <Id id={signature} what="signature" full />
        </Fact>
      )}
    </dl>
  )
}

export default async function TransactionPage({ params, searchParams }: IdPageProps): Promise<ReactNode> {
  const [{ id }, query] = await Promise.all([params, searchParams])
  return answerPage(async (view, status) => {
    const place = { depth: wholeParam(query, 'depth'), position: wholeParam(query, 'position') }
    const transaction = await view.transaction(id, place)
    const { hash, payload, record, hidden } = transaction
    const rival = await rivalOf(view, status, transaction)
    const terms = status.network.finality ? (await view.authorities()).items : []
    const haveMembersChanged = terms.some(({ since, until }) => since > 1 || until !== null)
    const hasReceipt = !haveMembersChanged || transaction.depth! <= (status.certified?.depth ?? 0)
    const json = hidden ? null : await view.rawTransaction(hash).catch(nullIfUnavailable)
    const occurrences = transaction.occurrences > 1 ? await view.occurrences(hash, pagingOf(query)) : null
    return (
      <Frame
        status={status}
        title={`${record ? 'Record' : 'Transaction'} ${shortId(hash)}`}
        parent="Transactions"
        // The transfer that fills a gap has another hash, but the same sender.
        follow={{ blocks: true, pool: { about: (transaction.status === 'pending' && transaction.from) || hash } }}
      >
        <Verdict transaction={transaction} rival={rival} authorities={status.network.authorities.length} />
        {hidden && (
          <Notice tone="plain">
            <strong>This explorer’s operator hid its note.</strong> That changes no balance. A receipt or a proof would
            show the note, so this explorer gives none.
          </Notice>
        )}
        {record && !hidden && <Payload title="Data" text={payload} />}
        <Card>
          <Parties
            transfer={transaction}
            isRecord={record}
            captions={['From', 'To']}
            source={sourceOfCoinbase(transaction)}
            show={(account) => <Party account={account} transaction={transaction} />}
          />
          <TransactionFacts transaction={transaction} />
        </Card>
        {!record && payload && <Payload title="Payload" text={payload} />}
        {transaction.status === 'confirmed' && !hidden && (
          <ReceiptOffer transaction={transaction} status={status} hasReceipt={hasReceipt} />
        )}
        {!hidden && (
          <Verify
            hasReceipt={hasReceipt}
            key={`${transaction.status} ${transaction.blockHash}`}
            // As JSON, which carries a lone surrogate in the payload to the browser unchanged.
            claim={JSON.stringify({ transaction, network: status.network })}
          />
        )}
        {occurrences && (
          <Card title={countOf(occurrences.total, 'occurrence')}>
            <Paged list={occurrences} path={transactionPath(hash)} params={placeOf(transaction)} empty="">
              <TransactionTable rows={occurrences.items.map(listed)} />
            </Paged>
          </Card>
        )}
        {!hidden && (
          <details className="card">
            <summary>Raw JSON</summary>
            {json === null ? (
              <Empty>Unknown: the node cannot be reached.</Empty>
            ) : (
              <Code text={indentJson(json) ?? json} />
            )}
          </details>
        )}
      </Frame>
    )
  })
}
