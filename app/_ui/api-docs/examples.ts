// Values from this chain for the reference's requests, so that each runs as it stands.
import type { StatusAnswer } from '../../../indexer/answers'
import type { ExplorerView } from '../../../indexer/explorer/view'
import { capabilitiesOf } from '../../../node/consensus/capabilities'
import { accountUrlId, urlId } from '../../../node/protocol/ids'
import type { Examples } from './with-examples'

/** How far back to look for a transfer. */
const RECENT_ROWS = 100
const NO_FINALITY = 'This network has no finality, so it has no certificates and no proofs of balances.'

export async function readExamples(view: ExplorerView, status: StatusAnswer): Promise<Examples> {
  const { items } = await view.transactions({ limit: RECENT_ROWS })
  const transfer = items.find(({ from }) => from !== null)
  const transaction = transfer ?? items[0]
  const account = transfer?.from ?? transaction?.to ?? status.network.authorities[0]
  const address = account && accountUrlId(account)
  // Under strict rules, posting a confirmed transfer again changes nothing. Classic rules would pay it twice.
  const isRepeatSafe = transfer && !capabilitiesOf(status.network).allowsReplay
  const signed = isRepeatSafe ? (await view.proof(transfer.hash)).transaction : undefined
  const unsigned =
    'Replace the body with what `ncoin sign` prints: this chain has no transfer that is safe to post again.'
  return {
    ids: { hashOrDepth: String(transaction?.depth ?? 0), hash: transaction && urlId(transaction.hash), address },
    queries: { address: address && [address], to: address, amount: 1, payload: 'order 1' },
    bodies: {
      '/transactions': signed,
      '/transactions/batch': signed && [signed],
      '/balances': { addresses: address ? [address] : [] },
      '/faucet': address && { address },
    },
    notes: signed ? {} : { '/transactions': unsigned, '/transactions/batch': unsigned },
    unrunnable: {
      '/events': 'A stream never ends, so it cannot run on this page. Try `curl -N ORIGIN/api/v1/events`.',
      ...(!status.network.finality && { '/certificates': NO_FINALITY, '/addresses/{address}/proof': NO_FINALITY }),
      ...(!status.faucet && { '/faucet': 'This network has no faucet.' }),
      ...(!capabilitiesOf(status.network).hasTimestamps && {
        '/stats/days': 'Blocks under classic rules have no time, so this network has no days.',
      }),
    },
  }
}
