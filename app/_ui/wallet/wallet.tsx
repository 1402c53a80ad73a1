'use client'
import type { PaymentRequest } from '../../../indexer/payment-answers'
import { useEffect, useRef, useState, type ReactNode } from 'react'
import type { NetworkAnswer } from '../../../indexer/answers'
import { guardKey } from '../browser/secret-guard'
import { Card, Headline, Notice } from '../elements/basics'
import { useLeaveWarning } from '../elements/fields'
import { useFreshness } from '../live/freshness'
import { money, unitName } from '../values/money'
import type { OpenKey } from './key-file'
import { KeySafety } from './key-safety'
import { LookUpFile } from './notary'
import { OpenWallet } from './open-wallet'
import { isUnfinished, PaymentNotices } from './payment-notices'
import { PaymentTracker } from './payment-tracker'
import { ReadOnlyNotice } from './send'
import { CreateKey, LoadKey, UnlockKey } from './start'
import { useKeptKeys } from './use-kept-keys'

interface WalletProps {
  network: NetworkAnswer
  faucet: boolean
  readOnly: boolean
  /** The payment request that the wallet was opened for. */
  request: PaymentRequest | null
}

/** The private key lives in this component's state, and nowhere else unencrypted. */
export function Wallet({ network: rendered, request, ...offers }: WalletProps): ReactNode {
  const { status } = useFreshness()
  const latest = status?.network
  // The server can be started again with other flags while the page is open.
  const faucet = status?.faucet ?? offers.faucet
  const readOnly = status?.readOnly ?? offers.readOnly
  // The authorities can change while the page is open.
  const network = latest?.genesis === rendered.genesis ? latest : rendered
  const [open, setOpen] = useState<OpenKey | null>(null)
  const kept = useKeptKeys()
  const [tracker] = useState(() => new PaymentTracker(network))
  const [{ payments, errors }, setTracked] = useState(tracker.state)
  const root = useRef<HTMLDivElement>(null)

  useEffect(() => tracker.start(() => setTracked(tracker.state)), [tracker])
  useLeaveWarning(payments.some(({ payment, saveError }) => saveError && isUnfinished(payment)))

  function show(key: OpenKey | null): void {
    setOpen(key)
    guardKey(key?.key ?? null)
    tracker.closeKey()
    // The control that has the focus is about to go, and the new view starts at the top.
    root.current?.focus({ preventScroll: true })
    scrollTo(0, 0)
  }

  return (
    <div className="wallet" tabIndex={-1} ref={root}>
      {open ? (
        <OpenWallet
          open={open}
          network={network}
          faucet={faucet}
          readOnly={readOnly}
          tracker={tracker}
          request={request}
          payments={payments.filter(({ payment }) => payment.transfer.data.from === open.address)}
        >
          <KeySafety
            open={open}
            kept={kept.keys?.find(({ address }) => address === open.address)}
            onCopyChecked={() => kept.markCopied(open.address)}
            onKeep={(passphrase) => kept.keep(open, passphrase)}
            onClose={() => show(null)}
          />
        </OpenWallet>
      ) : (
        <>
          <Headline detail="Payments are signed here. The key is never sent, and is kept only if you encrypt it with a passphrase.">
            {readOnly ? 'See your' : 'Send and receive'} {unitName()} with a key that never leaves this browser.
          </Headline>
          {request && (
            <Notice tone="plain">
              Open your key to review a request for {money(request.amount)}. Nothing is paid before that.
            </Notice>
          )}
          {readOnly && <ReadOnlyNotice />}
          {kept.error && <Notice tone="bad">Kept keys cannot be read, and are left untouched. {kept.error}</Notice>}
          {errors.length > 0 && (
            <Notice tone="bad">A remembered payment cannot be read, and is left untouched. {errors[0]}</Notice>
          )}
          {payments.some(({ isHidden }) => !isHidden) && (
            <Card title="Payments from this browser">
              <PaymentNotices
                payments={payments}
                network={network}
                namesSender
                onDismiss={(id) => (tracker.dismiss(id), root.current?.focus())}
              />
            </Card>
          )}
          {kept.keys && (
            <div className="wallet-start">
              {kept.keys.map((sealed) => (
                <UnlockKey
                  key={sealed.address}
                  sealed={sealed}
                  onOpen={show}
                  onForget={() => (kept.forget(sealed.address), show(null))}
                />
              ))}
              <CreateKey onOpen={show} />
              <LoadKey onOpen={show} />
              <LookUpFile />
            </div>
          )}
        </>
      )}
    </div>
  )
}
