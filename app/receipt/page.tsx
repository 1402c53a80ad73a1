import type { ReactNode } from 'react'
import { answerPage } from '../_ui/site/answer-page'
import { Frame } from '../_ui/site/frame'
import { Notice } from '../_ui/elements/basics'
import { ReceiptChecker } from '../_ui/receipt/checker'
import '../_ui/wallet/wallet.css'

export default function ReceiptPage(): Promise<ReactNode> {
  return answerPage((_view, status) => (
    <Frame status={status} title="Check a receipt or a proof" follow={{ never: true }}>
      <noscript>
        <Notice tone="warn">
          The file is checked in your browser, so this page needs JavaScript. “ncoin verify --receipt” needs none.
        </Notice>
      </noscript>
      <ReceiptChecker network={status.network} />
    </Frame>
  ))
}
