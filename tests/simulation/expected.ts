// The answers that the API owes for a model, each worked out by going through everything.
import type { Block, Transaction } from '../../node/protocol/types'
import { refOf, type Model } from './model'
import { signerOf } from './naive-finality'
import { hashOf, type Row } from './naive-rules'

export class Expected {
  readonly depth: number
  readonly occurrences = new Map<string, Row[]>()
  private readonly orphansHolding = new Map<string, Set<string>>()

  constructor(readonly model: Model) {
    this.depth = model.tip.header.depth
    for (const row of model.now.rows) {
      const hash = hashOf(row.transaction)
      if (!this.occurrences.has(hash)) this.occurrences.set(hash, [])
      this.occurrences.get(hash)!.push(row)
    }
    const bytes = (block: Block) => Buffer.from(hashOf(block), 'base64')
    for (const orphan of model.orphans.sort((a, b) => b.header.depth - a.header.depth || bytes(a).compare(bytes(b)))) {
      for (const hash of orphan.transactions.map(hashOf))
        this.orphansHolding.set(hash, (this.orphansHolding.get(hash) ?? new Set<string>()).add(hashOf(orphan)))
    }
  }

  status() {
    const { depth, ...totals } = this.model.now.totals.at(-1)!
    const tip = { depth, hash: hashOf(this.model.tip) }
    return {
      node: tip,
      index: tip,
      pending: this.model.pending.size,
      ready: true,
      ...totals,
      final: this.model.hasFinality ? refOf(this.model.final) : null,
      network: { finality: this.model.hasFinality, authorities: this.model.authoritiesAfter(this.model.tip) },
    }
  }

  /** Of a block, or without one of a transfer in the pool. */
  private firmness(block?: Block) {
    const { model } = this
    const authorities = model.authoritiesAfter(model.tip)
    const isCanonical = block !== undefined && model.isCanonical(block)
    const signers = isCanonical ? model.now.chain.slice(Math.max(1, block.header.depth)).map(signerOf) : []
    return {
      final: model.hasFinality ? isCanonical && block.header.depth <= model.final.header.depth : null,
      endorsements: authorities.length > 0 ? authorities.filter((address) => signers.includes(address)).length : null,
    }
  }

  block = (block: Block) => {
    const { header, transactions } = block
    const canonical = this.model.isCanonical(block)
    const rival = this.model.now.chain[header.depth]
    return {
      hash: hashOf(block),
      depth: header.depth,
      previousBlockHash: header.previousBlockHash,
      merkleRoot: header.merkleRoot,
      payload: header.payload ?? null,
      timestamp: header.timestamp ?? null,
      producer: header.depth === 0 ? null : transactions[0]!.data.to,
      signature: block.signature ?? null,
      transactionCount: transactions.length,
      volume: String(transactions.reduce((sum, { data }) => sum + BigInt(data.type * data.amount), 0n)),
      size: Buffer.byteLength(JSON.stringify(block)),
      canonical,
      confirmations: canonical ? this.depth - header.depth + 1 : 0,
      replacedBy: canonical || !rival ? null : hashOf(rival),
      vote: header.vote ?? null,
      ...this.firmness(block),
    }
  }

  private content(transaction: Transaction) {
    const { from = null, network = null, ...data } = transaction.data
    const minting = this.model.classic && from === data.to && data.amount > 0
    const hash = hashOf(transaction)
    const replacedIn = [...(this.orphansHolding.get(hash) ?? [])].slice(0, 10)
    return { hash, from, network, ...data, signature: transaction.signature ?? null, minting, replacedIn }
  }

  placed = ({ transaction, block, position }: Omit<Row, 'balances'>) => {
    const { depth, timestamp = null } = block.header
    const canonical = this.model.isCanonical(block)
    return {
      ...this.content(transaction),
      ...this.firmness(block),
      status: canonical ? 'confirmed' : 'orphaned',
      blockHash: hashOf(block),
      depth,
      position,
      timestamp,
      confirmations: canonical ? this.depth - depth + 1 : 0,
      occurrences: this.occurrences.get(hashOf(transaction))?.length ?? 0,
      waitingForNonce: null,
    }
  }

  pooled(transaction: Transaction, status: 'pending' | 'dropped') {
    const next = this.model.nextNonce(transaction.data.from!)
    const waitingForNonce = status === 'pending' && next < transaction.data.nonce ? next : null
    return {
      ...this.content(transaction),
      ...this.firmness(),
      status,
      blockHash: null,
      depth: null,
      position: null,
      confirmations: 0,
      waitingForNonce,
    }
  }

  /** Null if nothing has that hash. Among several orphans that hold it, the one that was shown will do. */
  transaction(hash: string, shownIn?: string) {
    const { pending, dropped, blocks } = this.model
    const [first] = this.occurrences.get(hash) ?? []
    if (first) {
      return {
        ...this.placed(first),
        balances: first.balances.map(({ address, before, after }) => ({ address, before, after })),
      }
    }
    if (pending.has(hash)) return this.pooled(pending.get(hash)!, 'pending')
    for (const block of [...(blocks.has(shownIn!) ? [blocks.get(shownIn!)!] : []), ...blocks.values()]) {
      const position = block.transactions.findIndex((transaction) => hashOf(transaction) === hash)
      if (position !== -1) return this.placed({ transaction: block.transactions[position]!, block, position })
    }
    return dropped.has(hash) ? this.pooled(dropped.get(hash)!, 'dropped') : null
  }

  private changesOf(address: string) {
    return this.model.now.rows.flatMap((row) => {
      const own = row.balances.find((each) => each.address === address)
      return own ? [{ row, own, depth: row.block.header.depth }] : []
    })
  }

  address(address: string, depth?: number) {
    const changes = this.changesOf(address).filter((change) => change.depth <= (depth ?? Infinity))
    const steps = changes.map(({ own }) => BigInt(own.after - own.before))
    const { after: balance = 0, nonce = 0 } = changes.at(-1)?.own ?? {}
    return {
      address,
      balance,
      nonce,
      nextNonce: depth === undefined ? this.model.nextNonce(address) : nonce + 1,
      transactionCount: changes.length,
      received: String(steps.reduce((sum, step) => (step > 0 ? sum + step : sum), 0n)),
      sent: String(steps.reduce((sum, step) => (step < 0 ? sum - step : sum), 0n)),
    }
  }

  history(address: string, { direction = '', fromDepth = 0, toDepth = Infinity }) {
    return this.changesOf(address)
      .filter(({ depth }) => depth >= fromDepth && depth <= toDepth)
      .filter(({ row }) => !direction || row.transaction.data[direction === 'in' ? 'to' : 'from'] === address)
      .reverse()
  }

  historyRow = ({ row, own }: ReturnType<Expected['history']>[number]) => {
    const { from, to } = row.transaction.data
    return {
      ...this.placed(row),
      direction: from === to ? 'self' : to === own.address ? 'in' : 'out',
      balanceAfter: own.after,
    }
  }

  private blocksOf(address: string) {
    const own = this.model.now.chain.slice(1).filter((block) => signerOf(block) === address)
    const { depth: lastDepth = null, timestamp: lastTimestamp = null } = own.at(-1)?.header ?? {}
    return { count: own.length, last: { lastDepth, lastTimestamp } }
  }

  authorities() {
    const { model } = this
    const since = new Map(model.genesis.authorities.map((address) => [address, 1]))
    const former = []
    for (const block of model.now.chain) {
      const [after, { depth }] = [model.authoritiesAfter(block), block.header]
      for (const address of after) if (!since.has(address)) since.set(address, depth + 1)
      for (const address of [...since.keys()].filter((each) => !after.includes(each))) {
        former.unshift({ address, since: since.get(address)!, until: depth, vote: '' })
        since.delete(address)
      }
    }
    const current = model.authoritiesAfter(model.tip).map((address, at) => {
      const vote = model.hasFinality ? model.finalityAt(model.tip).members[at]!.vote : null
      return { address, since: since.get(address)!, until: null, vote }
    })
    return [...current, ...former].map((term) => ({ ...term, ...this.blocksOf(term.address).last }))
  }

  producers() {
    const { model } = this
    const { genesis, now } = model
    const produced = now.chain.slice(1)
    const missed = new Map<string, number>()
    const miss = (address: string, slots: number) => missed.set(address, (missed.get(address) ?? 0) + slots)
    for (let at = 1; genesis.header.blockInterval && at < produced.length; at++) {
      const turns = model.authoritiesAfter(produced[at - 1]!)
      const [from, to] = [model.slotOf(produced[at - 1]!) + 1, model.slotOf(produced[at]!)]
      // A gap can be years long, so its whole rounds are counted at once.
      const rounds = Math.floor((to - from) / turns.length)
      for (const address of turns) miss(address, rounds)
      for (let slot = from + rounds * turns.length; slot < to; slot++) miss(turns[slot % turns.length]!, 1)
    }
    const named =
      genesis.authorities.length > 0 ? this.authorities().map(({ address }) => address) : produced.map(signerOf)
    return [...new Set(named)].map((address) => {
      const { count, last } = this.blocksOf(address)
      const missedSlots = genesis.header.blockInterval ? (missed.get(address) ?? 0) : null
      return { address, blocks: count, missedSlots, ...last }
    })
  }

  /** A point of a chart, for the blocks above `from` up to `depth`. */
  span(from: number, depth: number) {
    const { chain, totals } = this.model.now
    const blocks = chain.slice(from + 1, depth + 1)
    const { supply, accounts } = totals[depth]!
    const transfers = blocks.flatMap((block) => block.transactions).filter(({ data }) => data.type === 1).length
    const { timestamp = null } = chain[depth]!.header
    return {
      depth,
      timestamp,
      blocks: blocks.length,
      transfers,
      supply,
      accounts,
      blockTime: this.blockTime(from, depth),
    }
  }

  blockTime(from: number, to: number) {
    const times = this.model.now.chain.slice(Math.max(1, from), to + 1).map(({ header }) => header.timestamp!)
    return this.model.classic || times.length < 2 ? null : (times.at(-1)! - times[0]!) / (times.length - 1)
  }
}
