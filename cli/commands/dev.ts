import { FullNode } from '../../node/full-node'
import { UserError } from '../../node/protocol/refusal'
import { devGenesis, loadCast } from '../dev/cast'
import { writeHistory } from '../dev/history'
import { Traffic } from '../dev/traffic'
import { holdsChain, indexLocation } from '../folder'
import { createLog } from '../log'
import { printResult } from '../output'
import { startService, untilStopped } from '../service'
import type { DataFlags, JsonFlags, ServingFlags } from '../shared-flags'
import { stopSignal } from '../signals'

interface DevFlags extends DataFlags, ServingFlags, JsonFlags {
  rest: number
}

export default async function dev(flags: DevFlags): Promise<void> {
  const { data, host, rest, rateLimit, trustProxy } = flags
  const signal = stopSignal()
  const cast = await loadCast(data, { mayCreate: !holdsChain(data) })
  if (!cast)
    throw new UserError(`The data folder ${data} holds a network that "ncoin dev" did not make. Choose another with -d`)

  const node = await FullNode.open({ data, genesis: await devGenesis(data, cast), log: createLog(flags) })
  const traffic = new Traffic(node, cast)
  await writeHistory(node, cast, traffic, signal).catch(async (error: unknown) => {
    await node.close()
    throw error
  })
  if (signal.aborted) return node.close()

  const service = await startService(node, {
    index: indexLocation(flags),
    backups: data,
    mining: { keys: cast.authorities.map(({ key }) => key) },
    http: { host, port: rest, rateLimit, trustProxy },
    faucet: (address) => traffic.faucet(address),
  })
  const flowing = traffic.start()
  try {
    await service.indexer.settle()
    const { url } = service
    printResult(
      flags,
      { url, data, genesis: node.rules.genesisHash },
      `NCoin Explorer is running at ${url} (Ctrl-C stops it)`,
    )
    await untilStopped(service, signal)
  } finally {
    await flowing.stop()
    await service.close()
  }
}
