import { networkName } from '../../node/consensus/genesis'
import { readGenesisFile, readKeyFile } from '../../node/files/small-files'
import { FullNode } from '../../node/full-node'
import { UserError } from '../../node/protocol/refusal'
import type { Hash, Vote } from '../../node/protocol/types'
import { indexLocation } from '../folder'
import { keepFolderOwner } from '../folder-owner'
import { createLog } from '../log'
import { readNamesFile } from '../names-file'
import { startService, untilStopped } from '../service'
import { httpSettings, type DataFlags, type ServingFlags } from '../shared-flags'
import { stopSignal } from '../signals'
import { castStartingVote } from '../voting'

interface NodeFlags extends DataFlags, ServingFlags {
  genesis?: string
  mining?: boolean
  key?: string[]
  mp?: string
  peer?: string[]
  nb?: boolean
  rest?: number
  checkpoint?: Hash
  vote?: Vote
}

export default async function runNode(flags: NodeFlags): Promise<void> {
  const { data, checkpoint, host, port, rest, readOnly } = flags
  const signal = stopSignal()
  const log = createLog(flags)
  const keys = await Promise.all((flags.key ?? []).map(readKeyFile))
  if (flags.mining && keys.length === 0) throw new UserError('Mining needs a key: give one with -k FILE')
  const genesis = flags.genesis === undefined ? undefined : await readGenesisFile(flags.genesis)
  const names = await readNamesFile(flags.names, log)
  for (const [name, value] of Object.entries({
    '--names': flags.names,
    '--rest-host': flags.restHost,
    '--read-only': readOnly,
  }))
    if (value !== undefined && rest === undefined) log.warn({}, `${name} has no effect without -r PORT`)
  if (flags.nb && flags.peer) log.warn({}, '--nb is given, so no --peer is dialled')

  keepFolderOwner(data, log)
  const node = await FullNode.open({ data, genesis, checkpoint, log })
  if (flags.vote)
    await castStartingVote(node, flags.vote, flags.mining ?? false).catch(async (error: unknown) => {
      await node.close()
      throw error
    })
  const service = await startService(node, {
    index: indexLocation(flags),
    backups: data,
    names,
    network: { host, port, peers: flags.nb ? [] : flags.peer, allowPeers: flags.allowPeer, dialRemembered: !flags.nb },
    mining: flags.mining ? { keys, payload: flags.mp } : undefined,
    http: rest === undefined ? undefined : httpSettings(flags, rest),
    readOnly,
  })
  try {
    const { url } = service
    log.info(
      {
        network: networkName(node.rules.genesis),
        depth: node.chain.tip.depth,
        port: service.network.port,
        url: url ?? undefined,
      },
      'The node is running',
    )
    if (url) console.log(`Explorer: ${url}`)
    await untilStopped(service, signal)
  } finally {
    await service.close()
  }
}
