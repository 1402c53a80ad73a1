import { once } from 'node:events'
import { UserError } from '../../node/protocol/refusal'
import { countOf, escapeInvisible } from '../../node/support/text'
import { StoreDamage } from '../../node/store/damage'
import type { StoreReader } from '../../node/store/reader'
import { Store } from '../../node/store/store'
import { withExistingNode } from '../runtime/folder'
import type { FolderToolFlags } from '../flags/shared'
import { warn } from '../runtime/output'
import { stopSignal } from '../runtime/signals'

export default async function exportChain(flags: FolderToolFlags): Promise<void> {
  const signal = stopSignal()
  let printed = 0
  async function printUpTo(last: number, store: StoreReader): Promise<void> {
    for (; printed < last; printed++) {
      if (signal.aborted) throw new UserError(`Stopped after block ${printed}`)
      const json = await store.blockJsonAt(printed + 1)
      // The escapes give equal JSON, which cannot steer a terminal.
      if (!process.stdout.write(`${process.stdout.isTTY ? escapeInvisible(json) : json}\n`))
        await once(process.stdout, 'drain')
    }
  }

  try {
    await withExistingNode(flags, async ({ store, chain }) => {
      if (chain.tip.depth === 0) warn('the chain holds only its genesis, so the export is empty')
      await printUpTo(chain.tip.depth, store)
    })
  } catch (damage) {
    if (!(damage instanceof StoreDamage)) throw damage
    // This may be the only copy of the chain, and `import` validates whatever it is given.
    const store = await Store.salvage(flags.data, damage)
    await printUpTo(Infinity, store)
      .catch((error: unknown) => (error instanceof StoreDamage ? undefined : Promise.reject(error)))
      .finally(() => store.close())
    const saved = `The export ends after ${countOf(printed, 'block')}, and the chain may have been longer`
    throw new StoreDamage(flags.data, damage.detail, saved)
  }
}
