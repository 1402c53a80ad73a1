import { readAddresses } from '../../library/lists'
import { loadJson, saveJson, whileLocked } from '../../library/state-file'
import type { Command } from 'commander'
import { z } from 'zod'
import { Client } from '../../client/api/client'
import { ApiError } from '../../client/api/types'
import { followAccounts, isTransient } from '../../client/watch/follow-accounts'
import { WATCH_FORMAT, WATCH_VERSION, Watcher, type MovementNotice, type WatchState } from '../../client/watch/watcher'
import type { StatusAnswer } from '../../indexer/answers'
import { isHash, parseAccount } from '../../node/protocol/ids'
import { UserError } from '../../node/protocol/refusal'
import type { Address } from '../../node/protocol/types'
import { pause } from '../../node/support/pause'
import { countOf, escapeInvisible, quote } from '../../node/support/text'
import { tell, warn } from '../runtime/output'
import { stopped, stopSignal } from '../runtime/signals'
import { postWebhook, readSecretFile } from '../runtime/webhook'

interface WatchFlags {
  url: string
  state: string
  after?: number
  once?: boolean
  confirmations?: number
  post?: string
  secretFile?: string
}

const whole = z.int().min(0)
const SavedState = z.object({
  format: z.literal(WATCH_FORMAT),
  version: whole,
  network: z.string(),
  addresses: z.array(z.string()),
  after: whole,
  settled: z.object({ depth: whole, hash: z.string().refine(isHash) }),
  forks: whole,
  outbox: z.array(z.looseObject({ id: z.string() })),
})

function loadState(file: string, addresses: Address[]): WatchState | undefined {
  const saved = loadJson(file) as WatchState | undefined
  if (saved === undefined) return undefined
  if (saved?.format === WATCH_FORMAT && saved.version > WATCH_VERSION)
    throw new UserError(`${file} is from a newer version. Upgrade ncoin`)
  if (!SavedState.safeParse(saved).success) throw new UserError(`${file} is not the state of a watch, or it is damaged`)
  const known = new Set(saved.addresses)
  const added = addresses.filter((address) => !known.has(address)).length
  if (added > 0)
    warn(
      `${countOf(added, 'address is', 'addresses are')} new in this state, and watched only after block ${saved.settled.depth}`,
    )
  return { ...saved, addresses }
}

/** The deepest block that is settled now. */
function settledDepth({ final, index }: StatusAnswer, { confirmations }: WatchFlags): number {
  if (final && confirmations !== undefined)
    throw new UserError('This network has finality, so leave --confirmations out')
  if (!final && confirmations === undefined)
    throw new UserError('This network has no finality. Say with --confirmations N how deep a block must be, such as 6')
  return final?.depth ?? Math.max(0, index.depth - confirmations! + 1)
}

async function newState(
  client: Client,
  status: StatusAnswer,
  addresses: Address[],
  flags: WatchFlags,
): Promise<WatchState> {
  const { after = settledDepth(status, flags) } = flags
  const { depth, hash } = await client.block(Math.min(after, settledDepth(status, flags)))
  tell(`Starting after block ${after}, as there is no file ${flags.state}`)
  return {
    format: WATCH_FORMAT,
    version: WATCH_VERSION,
    network: status.network.genesis,
    addresses,
    after,
    settled: { depth, hash },
    forks: 0,
    outbox: [],
  }
}

/** Resolves once the line has left this process. */
function print({ id, type, data }: MovementNotice): Promise<void> {
  const line = `${escapeInvisible(JSON.stringify({ id, event: type, ...data }))}\n`
  // A failed write ends the process, and must not count as delivered meanwhile.
  return new Promise((resolve) => process.stdout.write(line, (error) => error ?? resolve()))
}

/** A service may start before its explorer does, so only a single run gives up. */
async function firstStatus(client: Client, { once }: WatchFlags): Promise<StatusAnswer> {
  for (let hasTold = false; ; hasTold = true) {
    try {
      const status = await client.status()
      if (status.ready) return status
      throw new ApiError(503, 'unavailable', `The explorer is not ready. ${status.problems.join(' ')}`)
    } catch (error) {
      if (once || !isTransient(error)) throw error
      if (!hasTold) tell(`Waiting: ${error.message}`)
      await pause(error.retryAfterMs ?? 1000)
    }
  }
}

function addressesOf(sources: string[], command: Command): Address[] {
  const read = (source: string): Address[] =>
    readAddresses(source) ??
    (source.startsWith('~')
      ? [parseAccount(source)]
      : command.error(`error: ${quote(source, 12)} is no address and no file`))
  return [...new Set(sources.flatMap(read))]
}

export default async function watch(sources: string[], flags: WatchFlags, command: Command): Promise<void> {
  const { post, secretFile, confirmations = 0 } = flags
  if ((post === undefined) !== (secretFile === undefined)) command.error('error: --post and --secret-file go together')
  const [client, addresses] = [new Client(flags.url), addressesOf(sources, command)]
  const secret = secretFile === undefined ? null : await readSecretFile(secretFile)

  async function run(): Promise<void> {
    const saved = loadState(flags.state, addresses)
    const status = await firstStatus(client, flags)
    const settled = settledDepth(status, flags)
    const watcher = new Watcher(client, saved ?? (await newState(client, status, addresses, flags)), {
      save: (state): void => saveJson(flags.state, state),
      deliver: secret ? (notice): Promise<void> => postWebhook(post!, secret, notice) : print,
      until: flags.once ? settled : undefined,
    })
    await followAccounts(client, watcher, { confirmations, tell })
  }
  // The state is whole at every moment, so there is nothing to finish.
  await Promise.race([whileLocked(flags.state, run), stopped(stopSignal())])
}
