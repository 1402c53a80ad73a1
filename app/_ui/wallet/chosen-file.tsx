'use client'
import type { ReactNode } from 'react'
import { Id } from '../values/id'
import { Notice } from '../site/parts'
import { UserText } from '../values/user-text'
import type { FileDigest } from './use-file-digest'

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
