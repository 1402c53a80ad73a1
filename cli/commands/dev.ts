import { map } from 'rxjs'
import type { Command } from 'commander'
import { launchEarly } from '../../app/_server/threads/launch'
import { FullNode } from '../../node/full-node'
import { UserError } from '../../node/protocol/refusal'
import { holdsChain } from '../../node/store/folder'
import { castNames, devGenesis, loadCast, type DevOptions } from '../dev/cast'
import { writeHistory } from '../dev/history'
import { Traffic } from '../dev/traffic'
import { allowedPeers } from '../flags/values'
import { indexLocation } from '../runtime/folder'
import { keepFolderOwner } from '../runtime/folder-owner'
import { followSite } from '../runtime/live-site'
import { createLog } from '../runtime/log'
import { printResult } from '../runtime/output'
import { startService, untilStopped } from '../runtime/service'
import { httpSettings, poolPolicy, type DataFlags, type JsonFlags, type ServingFlags } from '../flags/shared'
import { stopSignal } from '../runtime/signals'

interface DevFlags extends DevOptions, DataFlags, ServingFlags, JsonFlags {
  rest: number
}

export default async function dev(flags: DevFlags, command: Command): Promise<void> {
  const { difficulty, unit, decimals, host, port, rest, readOnly } = flags
  if (decimals !== undefined && unit === undefined) command.error('error: --decimals needs --unit SYMBOL')
  // Each of these makes a network of its own, and so gets a default folder of its own.
  const marks = [difficulty && `${difficulty}-bits`, unit, decimals].filter(Boolean)
  const data = command.getOptionValueSource('data') === 'default' ? [flags.data, ...marks].join('-') : flags.data
  const peers = allowedPeers(flags.allowPeer, command)
  const signal = stopSignal()
  const log = createLog(flags)
  const site$ = await followSite(flags, log)
  const cast = await loadCast(data, { mayCreate: !holdsChain(data) })
  if (!cast)
    throw new UserError(`The data folder ${data} holds a network that "ncoin dev" did not make. Choose another with -d`)

  keepFolderOwner(data, log)
  const launch = launchEarly()
  const node = await FullNode.open({
    data,
    genesis: await devGenesis(data, cast, flags),
    log,
    policy: poolPolicy(flags),
  })
  const traffic = new Traffic(node, cast)
  await writeHistory(node, cast, traffic, signal).catch(async (error: unknown) => {
    await node.close()
    throw error
  })
  if (signal.aborted) return node.close()

  const service = await startService(node, {
    backups: data,
    index: indexLocation({ ...flags, data }),
    network: { host, port },
    allowedPeers: peers,
    mining: { keys: cast.authorities.map(({ key }) => key), noNewerBlocks: true },
    http: httpSettings(flags, rest),
    readOnly,
    site$: site$.pipe(map((site) => ({ ...site, names: new Map([...castNames(cast), ...site.names]) }))),
    faucet: (address) => traffic.faucet(address),
    launch,
  })
  const flowing = traffic.start()
  try {
    await service.indexer.catchUp()
    const { url } = service
    const result = { url, port: service.network.port, data, genesis: node.rules.genesisHash }
    printResult(flags, result, `NCoin Explorer is running at ${url} (Ctrl-C stops it)`)
    await untilStopped(service, signal)
  } finally {
    await flowing.stop()
    await service.close()
  }
}
