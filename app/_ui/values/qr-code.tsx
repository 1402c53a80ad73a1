import type { ReactNode } from 'react'
import { urlId } from '../../../node/protocol/ids'
import { sitePath } from '../site/base-path'

export function QrCode({ address }: { address: string }): ReactNode {
  return (
    <img
      className="qr"
      src={sitePath(`/qr/${urlId(address)}`)}
      width={117}
      height={117}
      alt="The address as a QR code"
    />
  )
}
