import { once } from 'node:events'
import { UserError } from '../../node/protocol/refusal'
import { escapeInvisible } from '../../node/protocol/text'
import { withExistingNode } from '../folder'
import type { FolderToolFlags } from '../shared-flags'
import { stopSignal } from '../signals'

export default async function exportChain(flags: FolderToolFlags): Promise<void> {
  const signal = stopSignal()
  await withExistingNode(flags, async ({ store, chain }) => {
    if (chain.tip.depth === 0) console.error('warning: the chain holds only its genesis, so the export is empty')
    for (let depth = 1; depth <= chain.tip.depth; depth++) {
      if (signal.aborted) throw new UserError(`Stopped after block ${depth - 1}`)
      const json = await store.blockJsonAt(depth)
      // The escapes give equal JSON, which cannot steer a terminal.
      if (!process.stdout.write(`${process.stdout.isTTY ? escapeInvisible(json) : json}\n`))
        await once(process.stdout, 'drain')
    }
  })
}
