import type { ReactNode } from 'react'
import { DateTime } from '../values/time'

/** Between heartbeats, nobody can know more of an idle network than this. */
export function NextHeartbeat({ at }: { at: number }): ReactNode {
  return (
    <>
      It rests while there is nothing to do, and a payment wakes it at once. Its next heartbeat is due at{' '}
      <DateTime at={at} />.
    </>
  )
}
