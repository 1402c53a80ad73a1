import type { ReactNode } from 'react'
import type { TransactionAnswer } from '../../../indexer/answers'
import { urlId } from '../../../node/protocol/ids'
import { Card } from '../elements/basics'
import { apiPath, sitePath } from '../site/base-path'
import { placeOf, withParams } from '../site/links'

/** For a confirmed transaction. */
export function ReceiptOffer({ transaction }: { transaction: TransactionAnswer }): ReactNode {
  const id = urlId(transaction.hash)
  const download = (
    <a
      className="button icon-download"
      href={withParams(apiPath(`/transactions/${id}/receipt`), placeOf(transaction))}
      download={`ncoin-receipt-${id.slice(0, 8)}.json`}
    >
      Download receipt
    </a>
  )
  return (
    <Card title="Receipt" aside={download}>
      <div className="card-body receipt-offer">
        <p className="muted">
          One file that shows this transaction and who vouches for it. Anyone with the network’s genesis can check it
          without a node, <a href={sitePath('/receipt')}>in a browser</a> or with <code>ncoin verify --receipt</code>.
          {transaction.final === false && ' Wait until it is final: a receipt shows only what has happened so far.'}
          {transaction.final !== null && ' It cannot show finality that came after a change of the authorities.'}
        </p>
      </div>
    </Card>
  )
}
