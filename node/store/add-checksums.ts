// The upgrade from format 1, whose values had no checksums.
import { isDeepStrictEqual } from 'node:util'
import { applyBlock } from '../consensus/apply'
import { rulesOf } from '../consensus/genesis'
import { isFault } from '../consensus/rules'
import { fastCurve } from '../inspection/native-curve'
import { hashBlock } from '../protocol/hash'
import { quote } from '../support/text'
import type { Account, Address, Block, Genesis } from '../protocol/types'
import { KEY } from './layout'
import type { StoreReader } from './reader'
import { Batch } from './store'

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

/** Writing a value again gives it its checksum. */
export async function* addChecksums(store: StoreReader): AsyncGenerator<Batch> {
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
