import type { ReactNode } from 'react'
import type { StatusAnswer, TransactionAnswer } from '../../../indexer/answers'
import { urlId } from '../../../node/protocol/ids'
import { Card } from '../elements/basics'
import { apiPath, sitePath } from '../site/base-path'
import { placeOf, withParams } from '../site/links'
import { duration } from '../values/format'

interface ReceiptOfferProps {
  transaction: TransactionAnswer
  status: StatusAnswer
  /** After a change of members, that takes a certificate. */
  hasReceipt: boolean
}

function whenCertified({ final }: TransactionAnswer, { network, warnings }: StatusAnswer): string {
  if (warnings.some(({ code }) => code === 'not-certifying' || code === 'not-finalizing'))
    return 'Come back once the warning above has gone.'
  return final
    ? 'Come back in a moment.'
    : `Come back in about ${duration(2 * network.authorities.length * network.blockInterval!)}, when it is final.`
}

/** For a confirmed transaction. */
export function ReceiptOffer({ transaction, status, hasReceipt }: ReceiptOfferProps): ReactNode {
  if (!hasReceipt)
    return (
      <Card title="Receipt">
        <p className="card-body muted">
          The authorities have not certified its block yet, so it has no receipt. {whenCertified(transaction, status)}
        </p>
      </Card>
    )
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
        </p>
      </div>
    </Card>
  )
}
