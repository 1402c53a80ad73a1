// An address's Atom feed. A reader never takes an entry back, so it has only what is final, where anything can be.
import { html } from 'hono/html'
import type { AddressTransactionAnswer, NetworkAnswer } from '../../../../indexer/answers'
import { ADDRESS } from '../../../../indexer/explorer/endpoints/inputs'
import { viewOf } from '../../../../indexer/explorer/view'
import { titleOf } from '../../../../indexer/site'
import { accountUrlId, urlId } from '../../../../node/protocol/ids'
import { withUnit } from '../../../../node/support/amounts'
import { escapeInvisible } from '../../../../node/support/text'
import { readReply, type Reply } from '../../reply'
import { API_ROOT, type Route } from '../define-route'

const TYPE = 'application/atom+xml'

/** XML has no way to write control characters. */
const asXml = (text: string): string => escapeInvisible(text).replace(/[\ufffe\uffff]/g, '\ufffd')

/** Atom demands a time, which classic blocks lack. */
const timeOf = (timestamp: number | null | undefined): string => new Date(timestamp ?? 0).toJSON() ?? timeOf(0)

function titleOfMovement(
  { direction, amount, from, to, record }: AddressTransactionAnswer,
  network: NetworkAnswer,
): string {
  if (record) return 'Stored a record'
  const sum = withUnit(amount, network)
  if (direction === 'self') return `Sent ${sum} to itself`
  return direction === 'out'
    ? `Sent ${sum} to ${to}`
    : `Received ${sum}${from === null ? ', newly issued' : ` from ${from}`}`
}

function entryOf(movement: AddressTransactionAnswer, network: NetworkAnswer, base: string): unknown {
  const { hash, blockHash, depth, position, timestamp, payload, hidden, balanceAfter } = movement
  const note = hidden ? ' The operator hid its note.' : payload && ` Its sender wrote: ${payload}`
  // prettier-ignore
  return html`<entry>
<id>urn:ncoin:${urlId(blockHash!)}:${position}</id>
<title>${asXml(titleOfMovement(movement, network))}</title>
<updated>${timeOf(timestamp)}</updated>
<link href="${base}/tx/${urlId(hash)}"/>
<content type="text">In block ${depth}. The balance is then ${withUnit(balanceAfter, network)}.${asXml(note)}</content>
</entry>
`
}

export const FEED_ROUTE: Route = {
  path: `${API_ROOT}/addresses/:id/feed.atom`,
  idKind: ADDRESS.kind,
  operation: {
    tag: 'Addresses',
    name: 'addressFeed',
    summary: 'Its latest movements as an Atom feed',
    description:
      'Those that are final, or confirmed on a network without finality. Incoming transfers of 0 are left out.',
    id: ADDRESS,
    type: TYPE,
  },
  async handle(_c, { id }, explorer, { base }): Promise<Reply> {
    const { network, address, name, items } = await explorer.answer(async (context) => {
      const [view, network] = [viewOf(context), await context.query((snapshot) => snapshot.network)]
      const { items } = await view.addressTransactions(id, { final: network.finality, empty: false })
      return { network, items, ...(await view.address(id, 0)) }
    })
    const site = titleOf(explorer.site)
    // prettier-ignore
    const feed = html`<?xml version="1.0" encoding="utf-8"?>
<feed xmlns="http://www.w3.org/2005/Atom">
<id>urn:ncoin:${urlId(network.genesis)}:${accountUrlId(address)}</id>
<title>${asXml(name ?? address)} · ${site}</title>
<author><name>${site}</name></author>
<updated>${timeOf(items[0]?.timestamp)}</updated>
<link href="${base}/address/${accountUrlId(address)}"/>
<link rel="self" href="${base}${API_ROOT}/addresses/${accountUrlId(address)}/feed.atom"/>
${items.map((movement) => entryOf(movement, network, base))}</feed>
`
    return readReply(String(feed), `${TYPE}; charset=utf-8`)
  },
}
