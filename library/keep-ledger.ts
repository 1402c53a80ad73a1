import { Client } from '../client/api/client'
import { followAccounts } from '../client/watch/follow-accounts'
import { Ledger, LEDGER_CONFIRMATIONS, readLedger } from '../client/watch/ledger'
import { parseAccount } from '../node/protocol/ids'
import { UserError } from '../node/protocol/refusal'
import { readAddresses } from './lists'
import { loadJson, saveJson, whileLocked } from './state-file'

export interface LedgerOptions {
  url: string
  /** One address, or the path of a table of them. */
  addresses: string
  file: string
  tell(message: string): void
}

/** Keeps a ledger of deposits in a file. It ends only by rejecting, if the ledger does not fit the explorer. */
export async function keepLedger({ url, addresses: source, file, tell }: LedgerOptions): Promise<void> {
  const [client, listed] = [new Client(url), readAddresses(source)]
  if (!listed) tell(`${source} is no address and no file. Only under classic rules can it be an account`)
  const addresses = [...new Set(listed ?? [parseAccount(source)])]
  await whileLocked(file, () => {
    const saved = loadJson(file)
    if (saved === undefined)
      tell(`Starting a new ledger, as there is no file ${file}. It will list every deposit since genesis`)
    const content = readLedger(saved === undefined ? { lastEventId: '', deposits: [] } : saved)
    if (!content) throw new UserError(`${file} is not a ledger, or it is damaged`)
    tell(`Watching ${addresses.length === 1 ? addresses[0] : `${addresses.length} addresses`}`)
    const ledger = new Ledger(client, addresses, content, { save: (value): void => saveJson(file, value), tell })
    return followAccounts(client, ledger, { confirmations: LEDGER_CONFIRMATIONS, tell })
  })
}
