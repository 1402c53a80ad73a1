import type { ReactNode } from 'react'
import type { ListPageProps } from '../_ui/filters/query'
import { requestOf } from '../_ui/pay/read-request'
import { answerPage } from '../_ui/site/answer-page'
import { Frame } from '../_ui/site/frame'
import { Notice } from '../_ui/elements/basics'
import { Wallet } from '../_ui/wallet/wallet'
import '../_ui/wallet/wallet.css'

export default async function WalletPage({ searchParams }: ListPageProps): Promise<ReactNode> {
  const query = await searchParams
  return answerPage((_view, status) => (
    <Frame status={status} title="Wallet" follow={{ blocks: true, never: true }}>
      <noscript>
        <Notice tone="warn">The wallet signs in your browser, so it needs JavaScript.</Notice>
      </noscript>
      <Wallet
        network={status.network}
        faucet={status.faucet}
        readOnly={status.readOnly === true}
        request={requestOf(query, status.network)}
      />
    </Frame>
  ))
}
