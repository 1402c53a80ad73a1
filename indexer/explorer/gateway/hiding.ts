// Takes the hidden notes out of what a node answers. Every call passes here, those of a node's replicas too.
import { hashTransaction } from '../../../node/protocol/hash'
import type { Block, Transaction } from '../../../node/protocol/types'
import { hiddenProblem, hideNote, isHidden, type Site } from '../../site'
import type { CallName, CallResult, StoredBlock } from './calls'

type Hide<Name extends CallName> = (site: Site, result: CallResult<Name>) => CallResult<Name>

function hideInBlock(site: Site, stored: StoredBlock): StoredBlock {
  const block = JSON.parse(stored.json) as Block
  const hidden = { ...stored.hidden }
  for (const [position, { data }] of block.transactions.entries()) {
    const hash = data.payload && hashTransaction({ data })
    if (!isHidden(site, { ...data, hash })) continue
    hidden[position] = hash
    data.payload = ''
  }
  return Object.keys(hidden).length === 0 ? stored : { json: JSON.stringify(block), hidden }
}

const HIDERS: { [Name in CallName]?: Hide<Name> } = {
  pending: (site, page) => ({ ...page, items: page.items.map((each) => hideNote(site, each)) }),
  pendingPayments: (site, items) => items.map((each) => hideNote(site, each)),
  unconfirmed: (site, transaction) => transaction && hideNote(site, transaction),
  searchPool: (site, found) => ({
    ...found,
    transfers: found.transfers.filter(({ by, transaction }) => !hideNote(site, transaction).hidden || by !== 'payload'),
    quoted: found.quoted.filter((transaction) => !isHidden(site, transaction)),
  }),
  rawBlock: (site, stored) => stored && hideInBlock(site, stored),
  rawTransaction(site, json) {
    const transaction = json === null ? null : (JSON.parse(json) as Transaction)
    if (transaction && isHidden(site, { ...transaction.data, hash: hashTransaction(transaction) }))
      throw hiddenProblem('This transaction')
    return json
  },
}

export function withoutHiddenNotes<Name extends CallName>(
  site: Site,
  name: Name,
  result: CallResult<Name>,
): CallResult<Name> {
  const hide = HIDERS[name] as Hide<Name> | undefined
  return hide && site.hidden.size > 0 ? hide(site, result) : result
}

/** The block's JSON, if that is still as it was signed. */
export function signedJson({ json, hidden }: StoredBlock): string {
  if (Object.keys(hidden).length > 0) throw hiddenProblem('This block')
  return json
}
