// The metrics of the chain and the network. docs/operate.md lists them, and deploy/alerts.yml has rules for them.
import { Counter, Gauge, Registry } from 'prom-client'
import type { AuthorityAnswer, StatusAnswer } from '../../../indexer/answers'
import type { Explorer } from '../../../indexer/explorer/explorer'
import type { NodeStatus } from '../../../indexer/explorer/gateway/calls'
import { nullIfAway } from '../../../indexer/explorer/readiness'
import type { ExplorerView } from '../../../indexer/explorer/view'
import { WARNING_CODES } from '../../../node/protocol/warnings'
import { packageVersion } from '../../../node/support/package-root'

/** Anything but a number stands for what cannot be known. */
type Value = number | null | undefined
type Plain = [name: string, help: string, value: Value]
type Labelled = [name: string, help: string, label: string, values: [labelValue: string, value: Value][]]

interface IndexFacts extends StatusAnswer {
  forks: number
  authorities: AuthorityAnswer[]
}

const seconds = (ms: Value): Value => ms && ms / 1000

async function readIndex(view: ExplorerView): Promise<IndexFacts> {
  const status = await view.status()
  const authorities: AuthorityAnswer[] = []
  for (let cursor: string | undefined; authorities.length < status.network.authorities.length;) {
    const { items, next } = await view.authorities({ depth: status.index.depth + 1, cursor })
    authorities.push(...items)
    cursor = next ?? undefined
  }
  return { ...status, authorities, forks: (await view.forks({ limit: 1 })).total }
}

/** A shorter branch can win, so an index that is as deep as the node may still lack the node's tip. */
function indexLag({ tip }: NodeStatus, { index }: IndexFacts): number {
  return tip.hash === index.hash ? 0 : Math.max(1, tip.depth - index.depth)
}

function plainGauges(node: NodeStatus | null, index: IndexFacts | null, eventStreams: number): Plain[] {
  return [
    ['ready', '1 if /ready answers 200', Number(index?.ready ?? false)],
    ['node_up', '1 if the node answers', Number(node !== null)],
    ['index_up', '1 if the index can be read', Number(index !== null)],
    ['node_depth', "The depth of the node's tip", node?.tip.depth],
    ['index_depth', "The depth of the index's tip", index?.index.depth],
    ['index_lag_blocks', 'Blocks that the node has and the index lacks', node && index && indexLag(node, index)],
    ['tip_age_seconds', "Since the time of the node's tip, by the node's clock", seconds(node?.tipAgeMs)],
    ['final_depth', 'The depth of the final block', index?.final?.depth],
    ['finality_lag_blocks', 'Blocks above the final block', index?.final && index.index.depth - index.final.depth],
    ['authorities', 'Current authorities', index?.authorities.length],
    ['peers', 'Connected peers', node?.peers],
    ['pool_transfers', 'Transfers waiting for a block', node?.pending],
    ['transactions', 'Transactions on the canonical chain', index?.transactions],
    ['accounts', 'Accounts on the canonical chain', index?.accounts],
    ['event_streams', 'Open event streams', eventStreams],
  ]
}

function labelledGauges(node: NodeStatus | null, index: IndexFacts | null): Labelled[] {
  const ofAuthorities = (name: string, help: string, valueOf: (authority: AuthorityAnswer) => Value): Labelled => [
    `authority_${name}`,
    help,
    'address',
    index?.authorities.map((authority) => [authority.address, valueOf(authority)]) ?? [],
  ]
  const warned = node?.warnings?.map(({ code }) => code)
  return [
    ['build_info', 'Always 1, with the version of ncoin', 'version', [[packageVersion(), 1]]],
    [
      'warning',
      '1 while the node gives this warning',
      'code',
      WARNING_CODES.map((code) => [code, warned && Number(warned.includes(code))]),
    ],
    ofAuthorities('last_block_depth', 'The depth of its last canonical block', ({ lastDepth }) => lastDepth),
    ofAuthorities('last_block_timestamp_seconds', 'The time of that block', ({ lastTimestamp }) =>
      seconds(lastTimestamp),
    ),
    ofAuthorities('away', '1 if it missed its last three turns', ({ away }) => (away === null ? null : Number(away))),
  ]
}

/** Read at each scrape. What cannot be known then is left out, rather than shown as zero or as it last was. */
export async function chainMetrics(explorer: Explorer, eventStreams: number): Promise<Registry> {
  const index = await explorer.read(readIndex).catch(() => null)
  const node = await explorer.callNode('status', {}).catch(nullIfAway)
  const registers = [new Registry()]
  for (const [name, help, value] of plainGauges(node, index, eventStreams))
    if (typeof value === 'number') new Gauge({ name: `ncoin_${name}`, help, registers }).set(value)
  for (const [name, help, label, values] of labelledGauges(node, index)) {
    const gauge = new Gauge({ name: `ncoin_${name}`, help, labelNames: [label], registers })
    for (const [labelValue, value] of values) if (typeof value === 'number') gauge.set({ [label]: labelValue }, value)
  }
  if (index) new Counter({ name: 'ncoin_forks_total', help: 'Switches to another branch', registers }).inc(index.forks)
  return registers[0]!
}
