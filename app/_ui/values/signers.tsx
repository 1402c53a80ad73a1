import type { ReactNode } from 'react'
import type { Address } from '../../../node/protocol/types'

interface SignersProps {
  members: readonly Address[]
  signers: Address[]
  show(address: Address): ReactNode
}

/** Who has signed a certificate, and who has not. */
export function Signers({ members, signers, show }: SignersProps): ReactNode {
  return (
    <ul className="rows vouchers">
      {members.map((address) => (
        <li key={address}>
          {show(address)}
          {signers.includes(address) ? (
            <span className="signed icon-check">Signed</span>
          ) : (
            <span className="muted">No signature</span>
          )}
        </li>
      ))}
    </ul>
  )
}
