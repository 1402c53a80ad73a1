'use client'
import { useState, type MouseEvent, type ReactNode } from 'react'
import type { NetworkAnswer, TransactionAnswer } from '../../indexer/answers'
import { Account } from '../components/id'
import { Card, Empty, Headline, Notice } from '../components/parts'
import { QrCode } from '../components/qr-code'
import { TransactionTable } from '../components/transaction-table'
import { UserText } from '../components/user-text'
import { postJson } from '../lib/api'
import { coins, count, pendingNote, plural } from '../lib/format'
import { accountPath, transactionPath } from '../lib/links'
import { useTask } from './form'
import { Send } from './send'
import { useActivity } from './use-activity'
import type { OpenKey } from './wallet'

function Progress({ hash, payment }: { hash: string; payment: TransactionAnswer | null }): ReactNode {
  const link = <a href={transactionPath(hash)}>See the transaction</a>
  if (payment?.hash !== hash || payment.status === 'pending')
    return (
      <Notice tone="warn">
        <strong>Sent.</strong> Waiting for a block… {link}
      </Notice>
    )
  if (payment.status === 'confirmed')
    return (
      <Notice tone="good">
        <strong>Confirmed</strong> in block {count(payment.depth ?? 0)}, with{' '}
        {plural(payment.confirmations, 'confirmation')}. {link}
      </Notice>
    )
  return (
    <Notice tone="bad">
      <strong>Not on the chain:</strong> <UserText text={payment.dropReason ?? 'its block lost to another branch'} />.{' '}
      {link}
    </Notice>
  )
}

/** Leaving the page would close the key, so its links open beside it. */
function openBeside({ target }: MouseEvent): void {
  const link = (target as Element).closest('a')
  if (link) link.target = '_blank'
}

interface OpenWalletProps {
  open: OpenKey
  network: NetworkAnswer
  faucet: boolean
  children: ReactNode
}

export function OpenWallet({ open, network, faucet, children }: OpenWalletProps): ReactNode {
  const { address } = open
  const [sent, setSent] = useState<string | null>(null)
  const [activity, failure] = useActivity(address, sent)
  const tap = useTask()
  const rows = activity ? [...activity.pending.items, ...activity.history.items] : []
  const askFaucet = (): void => tap.run(async () => void (await postJson('/faucet', { address })))
  return (
    <div className="wallet" onClickCapture={openBeside}>
      <Headline detail={activity ? pendingNote(activity.pending.total) : '\u00a0'}>
        {activity ? `You have ${coins(activity.account.balance)}.` : 'Reading your balance…'}
      </Headline>
      {failure && <Notice tone="bad">The balance may be out of date. {failure}</Notice>}
      <div className="columns">
        <div className="wallet">
          <Card title="Receive">
            <div className="identity">
              <div>
                <Account account={address} full />
                {faucet && (
                  <button type="button" className="button" aria-busy={tap.busy} onClick={askFaucet}>
                    Get test coins
                  </button>
                )}
                {tap.failure}
              </div>
              <QrCode address={address} />
            </div>
          </Card>
          {children}
        </div>
        <Send open={open} network={network} onSent={setSent}>
          {sent && <Progress hash={sent} payment={activity?.followed ?? null} />}
        </Send>
      </div>
      {activity && (
        <Card title="Latest activity" aside={<a href={accountPath(address)}>Full history</a>}>
          {rows.length > 0 ? <TransactionTable rows={rows} owner={address} /> : <Empty>Nothing yet.</Empty>}
        </Card>
      )}
    </div>
  )
}
