import type { Command } from 'commander'
import { launchEarly } from '../../app/_server/threads/launch'
import { loadWriterEarly } from '../../indexer/writer/writer-thread'
import { networkName } from '../../node/consensus/genesis'
import { readGenesisFile, readKeyFile } from '../../node/files/small-files'
import { FullNode } from '../../node/full-node'
import { UserError } from '../../node/protocol/refusal'
import type { Hash, Vote } from '../../node/protocol/types'
import type { Log } from '../../node/support/log'
import { allowedPeers } from '../flags/values'
import { indexLocation } from '../runtime/folder'
import { keepFolderOwner } from '../runtime/folder-owner'
import { followSite } from '../runtime/live-site'
import { createLog } from '../runtime/log'
import { startService, untilStopped } from '../runtime/service'
import { httpSettings, poolPolicy, type DataFlags, type ServingFlags } from '../flags/shared'
import { stopSignal } from '../runtime/signals'
import { castStartingVote } from '../runtime/voting'

interface NodeFlags extends DataFlags, ServingFlags {
  genesis?: string
  mining?: boolean
  key?: string[]
  mp?: string
  peer?: string[]
  nb?: boolean
  rest?: number
  checkpoint?: Hash | 'none'
  newerBlocks: boolean
  vote?: Vote
}

function warnOfIdleFlags(flags: NodeFlags, log: Log): void {
  const forHttp = {
    '--site': flags.site,
    '--names': flags.names,
    '--rest-host': flags.restHost,
    '--read-only': flags.readOnly,
  }
  const forMining = { '-k': flags.key, '--mp': flags.mp, '--no-newer-blocks': !flags.newerBlocks }
  for (const [name, value] of Object.entries(forHttp))
    if (value !== undefined && flags.rest === undefined) log.warn({}, `${name} has no effect without -r PORT`)
  for (const [name, value] of Object.entries(forMining))
    if (value && !flags.mining) log.warn({}, `${name} has no effect without -m: this node produces no block`)
  if (flags.nb && flags.peer) log.warn({}, '--nb is given, so no --peer is dialled')
}

export default async function runNode(flags: NodeFlags, command: Command): Promise<void> {
  const { data, host, port, rest, readOnly } = flags
  const checkpoint = flags.checkpoint === 'none' ? null : flags.checkpoint
  const peers = allowedPeers(flags.allowPeer, command)
  const signal = stopSignal()
  const log = createLog(flags)
  const keys = await Promise.all((flags.key ?? []).map((path) => readKeyFile(path, (text) => log.warn({}, text))))
  if (flags.mining && keys.length === 0) throw new UserError('Mining needs a key: give one with -k FILE')
  const genesis = flags.genesis === undefined ? undefined : await readGenesisFile(flags.genesis)
  const site$ = await followSite(flags, log)
  warnOfIdleFlags(flags, log)

  keepFolderOwner(data, log)
  const launch = rest === undefined ? undefined : launchEarly()
  loadWriterEarly()
  const node = await FullNode.open({ data, genesis, checkpoint, log, policy: poolPolicy(flags), isProvisional: true })
  if (!genesis && node.chain.tip.depth === 0 && !node.rules.capabilities.namesNetwork)
    log.info({}, "No --genesis is given, so this folder is on the original NCoin's classic network")
  await castStartingVote(node, flags.vote, flags.mining ?? false).catch(async (error: unknown) => {
    await node.close()
    throw error
  })
  const service = await startService(node, {
    index: indexLocation(flags),
    backups: data,
    site$,
    network: { host, port, peers: flags.nb ? [] : flags.peer, dialRemembered: !flags.nb },
    allowedPeers: peers,
    mining: flags.mining ? { keys, payload: flags.mp, noNewerBlocks: !flags.newerBlocks } : undefined,
    http: rest === undefined ? undefined : httpSettings(flags, rest),
    readOnly,
    launch,
  })
  try {
    const { url } = service
    const chain = { network: networkName(node.rules.genesis), depth: node.chain.tip.depth }
    log.info({ ...chain, port: service.network.port, url: url ?? undefined }, 'The node is running')
    if (url) console.log(`Explorer: ${url}`)
    await untilStopped(service, signal)
  } finally {
    await service.close()
  }
}
