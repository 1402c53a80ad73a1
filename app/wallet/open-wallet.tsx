'use client'
import type { MouseEvent, ReactNode } from 'react'
import type { NetworkAnswer } from '../../indexer/answers'
import { Account } from '../components/id'
import { Card, Empty, Headline, Notice } from '../components/parts'
import { QrCode } from '../components/qr-code'
import { TransactionTable } from '../components/transaction-table'
import { explorerClient } from '../lib/client'
import { coins, pendingNote } from '../lib/format'
import { accountPath } from '../lib/links'
import { useTask } from './form'
import type { OpenKey } from './open-key'
import { NETWORK_CHANGED, type PaymentTracker, type TrackedPayment } from './payment-tracker'
import { Send } from './send'
import { useActivity } from './use-activity'

/** Leaving the page would close the key, so its links open beside it. */
function openBeside({ target }: MouseEvent): void {
  const link = (target as Element).closest('a')
  if (link) link.target = '_blank'
}

interface OpenWalletProps {
  open: OpenKey
  network: NetworkAnswer
  faucet: boolean
  tracker: PaymentTracker
  payments: TrackedPayment[]
  /** The card about the key. */
  children: ReactNode
}

export function OpenWallet({ open, network, faucet, tracker, payments, children }: OpenWalletProps): ReactNode {
  const { address } = open
  const [activity, failure] = useActivity(address)
  const faucetTask = useTask()
  const rows = activity ? [...activity.pending.items, ...activity.history.items] : []
  const askFaucet = (): void => faucetTask.run(async () => void (await explorerClient().faucet(address)))
  // It takes the place of the headline's second line, so that nothing moves under the payer's finger.
  const outOfDate = failure && (
    <span className="out-of-date" role="alert">
      The balance may be out of date. {failure}
    </span>
  )
  return (
    <div className="wallet" onClickCapture={openBeside}>
      <Headline detail={outOfDate || (activity ? pendingNote(activity.pending.total) : '\u00a0')}>
        {activity ? `You have ${coins(activity.account.balance)}.` : 'Reading your balance…'}
      </Headline>
      {open.warning && (
        <Notice tone="warn">
          <strong>Check your key file.</strong> {open.warning}
        </Notice>
      )}
      {activity && activity.status.network.genesis !== network.genesis && <Notice tone="bad">{NETWORK_CHANGED}</Notice>}
      <div className="columns">
        <div className="wallet">
          <Card title="Receive">
            <div className="identity">
              <div>
                <Account account={address} full />
                {faucet && (
                  <button type="button" className="button" aria-busy={faucetTask.busy} onClick={askFaucet}>
                    Get test coins
                  </button>
                )}
                {faucetTask.failure}
              </div>
              <QrCode address={address} />
            </div>
          </Card>
          {children}
        </div>
        <Send
          open={open}
          network={network}
          tracker={tracker}
          payments={payments}
          tipDepth={activity?.status.index.depth}
        />
      </div>
      {activity && (
        <Card title="Latest activity" aside={<a href={accountPath(address)}>Full history</a>}>
          {rows.length > 0 ? <TransactionTable rows={rows} owner={address} /> : <Empty>Nothing yet.</Empty>}
        </Card>
      )}
    </div>
  )
}
