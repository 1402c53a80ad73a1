import type { ReactNode } from 'react'
import { Notice } from '../site/parts'

export function ReadOnlyNotice(): ReactNode {
  return (
    <Notice tone="warn">
      <strong>This explorer takes no transfers.</strong> You can see your balance and receive coins here. To send, use
      another explorer of this network.
    </Notice>
  )
}
