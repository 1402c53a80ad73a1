'use client'
import type { PaymentRequest } from '../../../indexer/payment-answers'
import { memo, type MouseEvent, type ReactNode } from 'react'
import type { NetworkAnswer } from '../../../indexer/answers'
import { explorerClient } from '../browser/explorer-client'
import { Card, Empty, Headline, Notice } from '../elements/basics'
import { useTask } from '../elements/fields'
import { TransactionTable } from '../lists/transaction-table'
import { healthOf } from '../live/follow'
import { usePaused } from '../live/freshness'
import { Held } from '../live/held'
import { requestFormPath } from '../pay/request-links'
import { accountPath } from '../site/links'
import { pendingNote } from '../values/format'
import { AccountId, QrCode } from '../values/id'
import { money, unitName } from '../values/money'
import type { OpenKey } from './key-file'
import { NETWORK_CHANGED, type PaymentTracker, type TrackedPayment } from './payment-tracker'
import { Send } from './send'
import { SignMessage } from './sign-message'
import { useActivity, type Activity } from './use-activity'

/** Leaving the page would close the key, so its links open beside it. */
function openBeside({ target }: MouseEvent): void {
  const link = (target as Element).closest('a')
  if (link) link.target = '_blank'
}

interface OpenWalletProps {
  open: OpenKey
  network: NetworkAnswer
  faucet: boolean
  readOnly: boolean
  tracker: PaymentTracker
  request: PaymentRequest | null
  payments: TrackedPayment[]
  /** The card about the key. */
  children: ReactNode
}

/** Memoised, so that only new activity counts as an update for `Held`, and not each change elsewhere in the wallet. */
const LatestActivity = memo(function LatestActivity({ activity }: { activity: Activity }): ReactNode {
  const { address } = activity.account
  const rows = [...activity.pending.items, ...activity.history.items]
  return (
    <Held tip={activity.status.index.hash} health={healthOf(activity.status)}>
      <Card title="Latest activity" aside={<a href={accountPath(address)}>Full history</a>}>
        {rows.length > 0 ? <TransactionTable rows={rows} owner={address} /> : <Empty>Nothing yet.</Empty>}
      </Card>
    </Held>
  )
})

export function OpenWallet(props: OpenWalletProps): ReactNode {
  const { open, network, faucet, readOnly, tracker, request, payments, children } = props
  const { address } = open
  const [activity, failure] = useActivity(address)
  const faucetTask = useTask()
  const doubt = usePaused() ? 'Updates are paused.' : failure
  const askFaucet = (): void => faucetTask.run(async () => void (await explorerClient().faucet(address)))
  // It takes the place of the headline's second line, so that nothing moves under the payer's finger.
  const outOfDate = doubt && (
    <span className="out-of-date" role="alert">
      The balance may be out of date. {doubt}
    </span>
  )
  return (
    <div className="wallet" onClickCapture={openBeside}>
      <Headline detail={outOfDate || (activity ? pendingNote(activity.pending.total) : '\u00a0')}>
        {activity ? `You have ${money(activity.account.balance)}.` : 'Reading your balance…'}
      </Headline>
      {open.warning && (
        <Notice tone="warn">
          <strong>Check your key file.</strong> {open.warning}
        </Notice>
      )}
      {activity && activity.status.network.genesis !== network.genesis && <Notice tone="bad">{NETWORK_CHANGED}</Notice>}
      <div className={request ? 'columns paying' : 'columns'}>
        <div className="wallet">
          <Card title="Receive" aside={<a href={requestFormPath(address)}>Request a payment</a>}>
            <div className="identity">
              <div>
                <AccountId account={address} full />
                {faucet && (
                  <button type="button" className="button" aria-busy={faucetTask.busy} onClick={askFaucet}>
                    Get test {unitName()}
                  </button>
                )}
                {faucetTask.failure}
              </div>
              <QrCode address={address} />
            </div>
          </Card>
          {children}
          <SignMessage open={open} network={network} />
        </div>
        <Send
          open={open}
          network={network}
          tracker={tracker}
          request={request}
          payments={payments}
          tipDepth={activity?.status.index.depth}
          readOnly={readOnly}
        />
      </div>
      {activity && <LatestActivity activity={activity} />}
    </div>
  )
}
