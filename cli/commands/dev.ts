import type { Command } from 'commander'
import { FullNode } from '../../node/full-node'
import { UserError } from '../../node/protocol/refusal'
import { holdsChain } from '../../node/store/folder'
import { castNames, devGenesis, loadCast } from '../dev/cast'
import { writeHistory } from '../dev/history'
import { Traffic } from '../dev/traffic'
import { allowedPeers } from '../flags/values'
import { indexLocation } from '../runtime/folder'
import { keepFolderOwner } from '../runtime/folder-owner'
import { createLog } from '../runtime/log'
import { readNamesFile } from '../runtime/names-file'
import { printResult } from '../runtime/output'
import { startService, untilStopped } from '../runtime/service'
import { httpSettings, type DataFlags, type JsonFlags, type ServingFlags } from '../flags/shared'
import { stopSignal } from '../runtime/signals'

interface DevFlags extends DataFlags, ServingFlags, JsonFlags {
  rest: number
  difficulty?: number
}

export default async function dev(flags: DevFlags, command: Command): Promise<void> {
  const { difficulty, host, port, rest, readOnly } = flags
  // Each difficulty is a network of its own, and so gets a default folder of its own.
  const isOwnFolder = difficulty !== undefined && command.getOptionValueSource('data') === 'default'
  const data = isOwnFolder ? `${flags.data}-${difficulty}-bits` : flags.data
  const peers = allowedPeers(flags.allowPeer, command)
  const signal = stopSignal()
  const log = createLog(flags)
  const givenNames = await readNamesFile(flags.names, log)
  const cast = await loadCast(data, { mayCreate: !holdsChain(data) })
  if (!cast)
    throw new UserError(`The data folder ${data} holds a network that "ncoin dev" did not make. Choose another with -d`)

  keepFolderOwner(data, log)
  const node = await FullNode.open({ data, genesis: await devGenesis(data, cast, difficulty), log })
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
    names: new Map([...castNames(cast), ...givenNames]),
    faucet: (address) => traffic.faucet(address),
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
