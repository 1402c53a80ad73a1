import type { ReactNode } from 'react'
import { urlId } from '../../node/protocol/ids'

export function QrCode({ address }: { address: string }): ReactNode {
  return <img className="qr" src={`/qr/${urlId(address)}`} width={117} height={117} alt="The address as a QR code" />
}
