import type { ReactNode } from 'react'
import { answerPage } from '../components/answer-page'
import { Frame } from '../components/frame'
import { Notice } from '../components/parts'
import { Wallet } from './wallet'
import './wallet.css'

export default function WalletPage(): Promise<ReactNode> {
  return answerPage((_view, status) => (
    <Frame status={status} title="Wallet" follow={{ blocks: true, never: true }}>
      <noscript>
        <Notice tone="warn">The wallet signs in your browser, so it needs JavaScript.</Notice>
      </noscript>
      <Wallet network={status.network} faucet={status.faucet} readOnly={status.readOnly === true} />
    </Frame>
  ))
}
