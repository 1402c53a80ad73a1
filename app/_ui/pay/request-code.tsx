'use client'
import QRCode from 'qrcode'
import type { ReactNode } from 'react'
import { useLoaded } from '../browser/use-loaded'
import { Id } from '../values/id'

/** Only the browser knows the address under which it reaches this site. */
export function RequestCode({ path }: { path: string }): ReactNode {
  const code = useLoaded(path, async () => {
    const url = location.origin + path
    return { url, svg: await QRCode.toString(url, { type: 'svg', margin: 4 }).catch(() => null) }
  })
  return (
    <div className="card-body request-code needs-js">
      {code?.svg && <img src={`data:image/svg+xml,${encodeURIComponent(code.svg)}`} alt="The request as a QR code" />}
      {code && !code.svg && <p className="muted">This request is too long for a QR code.</p>}
      {code && <Id id={code.url} what="link" full />}
    </div>
  )
}
