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

/** Read at each scrape. What cannot be known then is left out, rather than shown as zero or as it last was. */
export async function chainMetrics(explorer: Explorer, eventStreams: number): Promise<Registry> {
  const index = await explorer.read(readIndex).catch(() => null)
  const node = await explorer.callNode('status', {}).catch(nullIfAway)
  const registers = [new Registry()]

  function gauge(name: string, help: string, value: Value): void {
    if (typeof value === 'number') new Gauge({ name: `ncoin_${name}`, help, registers }).set(value)
  }
  function gaugeBy(label: string, name: string, help: string, values: [labelValue: string, value: Value][]): void {
    const labelled = new Gauge({ name: `ncoin_${name}`, help, labelNames: [label], registers })
    for (const [labelValue, value] of values) if (typeof value === 'number') labelled.labels(labelValue).set(value)
  }
  function authorityGauge(name: string, help: string, valueOf: (authority: AuthorityAnswer) => Value): void {
    gaugeBy('address', `authority_${name}`, help, index?.authorities.map((each) => [each.address, valueOf(each)]) ?? [])
  }

  gauge('ready', '1 if /ready answers 200', Number(index?.ready ?? false))
  gauge('node_up', '1 if the node answers', Number(node !== null))
  gauge('index_up', '1 if the index can be read', Number(index !== null))
  gauge('node_depth', "The depth of the node's tip", node?.tip.depth)
  gauge('index_depth', "The depth of the index's tip", index?.index.depth)
  gauge('index_lag_blocks', 'Blocks that the node has and the index lacks', node && index && indexLag(node, index))
  gauge('tip_age_seconds', "Since the time of the node's tip, by the node's clock", seconds(node?.tipAgeMs))
  gauge('idle', '1 while the network rests between heartbeats', node && Number(node.nextHeartbeatAt !== null))
  gauge('final_depth', 'The depth of the final block', index?.final?.depth)
  gauge('finality_lag_blocks', 'Blocks above the final block', index?.final && index.index.depth - index.final.depth)
  const certifiedDepth = node?.treeDepth === null ? null : node && (node.certified?.depth ?? 0)
  const uncertified = index?.final && certifiedDepth !== null ? Math.max(0, index.final.depth - certifiedDepth) : null
  gauge('certified_depth', 'The depth of the deepest complete certificate', certifiedDepth)
  gauge('certificate_lag_blocks', 'Final blocks above that certificate', uncertified)
  gauge('tree_depth', "The depth of the last block in the certificates' trees", node?.treeDepth)
  gauge('authorities', 'Current authorities', index?.authorities.length)
  gauge('peers', 'Connected peers', node?.peers)
  gauge('pool_transfers', 'Transfers waiting for a block', node?.pending)
  gauge('transactions', 'Transactions on the canonical chain', index?.transactions)
  gauge('accounts', 'Accounts on the canonical chain', index?.accounts)
  gauge('event_streams', 'Open event streams', eventStreams)
  gaugeBy('version', 'build_info', 'Always 1, with the version of ncoin', [[packageVersion(), 1]])
  const warned = node?.warnings?.map(({ code }) => code)
  const warnings = WARNING_CODES.map((code): [string, Value] => [code, warned && Number(warned.includes(code))])
  gaugeBy('code', 'warning', '1 while the node gives this warning', warnings)
  authorityGauge('last_block_depth', 'The depth of its last canonical block', ({ lastDepth }) => lastDepth)
  authorityGauge('last_block_timestamp_seconds', 'The time of that block', (each) => seconds(each.lastTimestamp))
  authorityGauge('away', '1 if it missed its last three turns', ({ away }) => (away === null ? null : Number(away)))
  if (index) new Counter({ name: 'ncoin_forks_total', help: 'Switches to another branch', registers }).inc(index.forks)
  return registers[0]!
}
