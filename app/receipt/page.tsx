import type { ReactNode } from 'react'
import { answerPage } from '../components/answer-page'
import { Frame } from '../components/frame'
import { Notice } from '../components/parts'
import { ReceiptChecker } from './checker'
import '../wallet/wallet.css'

export default function ReceiptPage(): Promise<ReactNode> {
  return answerPage((_view, status) => (
    <Frame status={status} title="Check a receipt" follow={{ never: true }}>
      <noscript>
        <Notice tone="warn">
          A receipt is checked in your browser, so this page needs JavaScript. “ncoin verify --receipt” needs none.
        </Notice>
      </noscript>
      <ReceiptChecker network={status.network} />
    </Frame>
  ))
}
