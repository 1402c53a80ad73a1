import { useEffect, useState } from 'react'
import { filePayload } from '../../../client/payments/notary'
import { describeError } from '../site/client'

export type FileDigest = { payload: string } | { percent: number } | { failure: string }

/** Hashes a file in this browser. Null without a file. */
export function useFileDigest(file: File | null): FileDigest | null {
  const [latest, setLatest] = useState<{ file: File; digest: FileDigest } | null>(null)
  useEffect(() => {
    if (!file) return
    const stop = new AbortController()
    const show = (digest: FileDigest): void => void (stop.signal.aborted || setLatest({ file, digest }))
    const onProgress = (bytes: number): void => show({ percent: Math.floor((100 * bytes) / file.size) })
    filePayload(file, { onProgress, signal: stop.signal }).then(
      (payload) => show({ payload }),
      (error: unknown) => show({ failure: describeError(error) }),
    )
    return (): void => stop.abort()
  }, [file])
  return file && (latest?.file === file ? latest.digest : { percent: 0 })
}

export function payloadOf(digest: FileDigest | null): string | null {
  return digest && 'payload' in digest ? digest.payload : null
}
