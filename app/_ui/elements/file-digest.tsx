'use client'
// The SHA-256 digest of a file that the visitor has chosen, for the notary and the receipt checker.
import type { ReactNode } from 'react'
import { filePayload } from '../../../client/payments/notary'
import { describeError } from '../browser/explorer-client'
import { useLoaded } from '../browser/use-loaded'
import { Id } from '../values/id'
import { UserText } from '../values/user-text'
import { Notice } from './basics'

export type FileDigest = { payload: string } | { percent: number } | { failure: string }

/** Hashes a file in this browser. Null without a file. */
export function useFileDigest(file: File | null): FileDigest | null {
  const digest = useLoaded<File, FileDigest>(file, (chosen, signal, show) => {
    const onProgress = (bytes: number): void => show({ percent: Math.floor((100 * bytes) / chosen.size) })
    return filePayload(chosen, { onProgress, signal }).then(
      (payload) => ({ payload }),
      (error: unknown) => ({ failure: describeError(error) }),
    )
  })
  return file && (digest ?? { percent: 0 })
}

export function payloadOf(digest: FileDigest | null): string | null {
  return digest && 'payload' in digest ? digest.payload : null
}

/** A file's name with its digest, or how far it has been read. */
export function ChosenFile({ file, digest }: { file: File; digest: FileDigest }): ReactNode {
  if ('failure' in digest)
    return (
      <Notice tone="bad">
        <strong>The file cannot be read.</strong> <UserText text={digest.failure} />
      </Notice>
    )
  return (
    <div className="chosen-file">
      <b>
        <UserText text={file.name} />
      </b>
      {'payload' in digest ? (
        <Id id={digest.payload} what="digest" full />
      ) : (
        <progress aria-label="Reading the file" max={100} value={digest.percent} />
      )}
    </div>
  )
}
