import { isDeepStrictEqual } from 'node:util'
import { applyBlock } from '../consensus/apply'
import { rulesOf } from '../consensus/genesis'
import { isFault } from '../consensus/rules'
import { fastCurve } from '../inspection/native-curve'
import { hashBlock } from '../protocol/hash'
import { UserError } from '../protocol/refusal'
import type { Account, Address, Block, Genesis } from '../protocol/types'
import type { Log } from '../support/log'
import { quote } from '../support/text'
import { StoreDamage } from './damage'
import { KEY } from './layout'
import type { StoreReader } from './reader'
import { Batch, type Store } from './store'

/**
 * Takes a store from one format to the next, as batches that are written in order. The new format's number is written
 * after the last, so a step that was interrupted runs again, and must accept what it has written before.
 */
export type Upgrade = (store: StoreReader) => AsyncIterable<Batch>

const BATCH_CHARACTERS = 4 * 1024 * 1024

/** A checksum vouches for its value, so the balances are first worked out again from the blocks. */
async function checkAccounts(store: StoreReader): Promise<void> {
  const { tip } = store.chainRecord()
  const rules = rulesOf(store.value<Genesis>(KEY.genesis)!, fastCurve)
  const accounts = new Map<Address, Account>()
  for (let depth = 0; depth <= tip.depth; depth++) {
    const block = JSON.parse(await store.blockJsonAt(depth)) as Block
    const applied = applyBlock(rules, block, (address) => accounts.get(address) ?? null)
    if (isFault(applied) || hashBlock(block) !== store.hashAt(depth)) throw store.damaged(`its block ${depth} is wrong`)
    for (const [address, account] of applied.after) accounts.set(address, account)
  }
  const differs = (address: Address): Error => store.damaged(`the account ${quote(address)} differs from its blocks`)
  for await (const [address, account] of store.accounts()) {
    if (!isDeepStrictEqual(account, accounts.get(address))) throw differs(address)
    accounts.delete(address)
  }
  for (const address of accounts.keys()) throw differs(address)
}

/** Format 1 had no checksums. Writing a value again gives it one. */
async function* addChecksums(store: StoreReader): AsyncGenerator<Batch> {
  await checkAccounts(store).catch((error: unknown) => {
    throw error instanceof SyntaxError ? store.damaged('one of its values is not JSON') : error
  })
  let [batch, size] = [new Batch(), 0]
  for await (const [key, json] of store.entries()) {
    batch.putJson(key, json)
    if ((size += json.length) < BATCH_CHARACTERS) continue
    yield batch
    ;[batch, size] = [new Batch(), 0]
  }
  yield batch
}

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
    await store.read(async (before) => {
      for await (const batch of upgrades[format - 1]!(before)) await store.write(batch)
    })
    await store.write(new Batch().put(KEY.format, format + 1))
  }
}
