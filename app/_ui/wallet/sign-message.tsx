'use client'

import { useState, type ReactNode } from 'react'
import { signMessage } from '../../../client/proofs/message'
import type { NetworkAnswer } from '../../../indexer/answers'
import { asciiJson } from '../../../node/consensus/evidence-file'
import { urlId } from '../../../node/protocol/ids'
import { download } from '../browser/download'
import { Field, LocalForm, useTask } from '../elements/fields'
import type { OpenKey } from './key-file'

/** Lets someone who shows a balance show that its key is theirs. */
export function SignMessage({ open, network }: { open: OpenKey; network: NetworkAnswer }): ReactNode {
  const [text, setText] = useState('')
  const task = useTask()
  function sign(): void {
    const message = asciiJson(signMessage({ network: network.genesis, text }, open.key))
    download(`ncoin-message-${urlId(open.address).slice(0, 8)}.json`, `${message}\n`)
  }
  return (
    <details className="card">
      <summary>Sign a message</summary>
      <LocalForm task={task} onSubmit={() => task.run(sign)}>
        <Field
          multiline
          label="Text to sign"
          hint="The file shows that you hold this key, and cannot move anything. Name whom it is for, and the date."
          required
          value={text}
          onText={setText}
        />
        {task.failure}
        <button className="button icon-download">Download the signed message</button>
      </LocalForm>
    </details>
  )
}
