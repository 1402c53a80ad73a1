import { UserError } from '../protocol/refusal'
import { quote } from '../support/text'
import type { Log } from '../support/log'
import { addChecksums } from './add-checksums'
import { StoreDamage } from './damage'
import { KEY } from './layout'
import type { StoreReader } from './reader'
import { Batch, type Store } from './store'

/**
 * Takes a store from one format to the next, as batches that are written in order. The new format's number is written
 * after the last, so a step that was interrupted runs again, and must accept what it has written before.
 */
export type Upgrade = (store: StoreReader) => AsyncIterable<Batch>

/** Version 0.1.0 kept only the time of the last block that the node signed. Every slot up to that counts as signed. */
async function* listSignedSlots(store: StoreReader): AsyncGenerator<Batch> {
  const last = store.value<number>('ncoin-last-signed')
  if (last !== undefined && !store.text(KEY.signedSlots)) yield new Batch().put(KEY.signedSlots, [[0, last]])
}

/** The first step leads from format 1 to 2. Add one whenever a key or a value changes its meaning. */
const UPGRADES: Upgrade[] = [addChecksums, listSignedSlots]

const formatAfter = (upgrades: Upgrade[]): number => upgrades.length + 1

export const STORE_FORMAT = formatAfter(UPGRADES)

/** Brings a store to the current format. A store without a format is new, or the original's. */
export async function upgradeStore(store: Store, log: Log, upgrades: Upgrade[] = UPGRADES): Promise<void> {
  const current = formatAfter(upgrades)
  const text = store.text(KEY.format) ?? String(current)
  if (!/^[1-9]\d*$/.test(text)) throw new StoreDamage(store.place, `its format is ${quote(text)}`)
  if (Number(text) > current) {
    throw new UserError(
      `The data folder ${store.place} is from a newer version (format ${text}; this one reads ${current}). Upgrade ncoin`,
    )
  }
  for (let format = Number(text); format < current; format++) {
    log.info({ from: format, to: format + 1 }, 'Upgrading the data folder')
    await store.snapshot(async (before) => {
      for await (const batch of upgrades[format - 1]!(before)) await store.write(batch)
    })
    await store.write(new Batch().put(KEY.format, format + 1))
  }
}
