// Prints the ratios in indexer/database/handwritten.ts: the CPU time of the same work with Prisma's typed client,
// divided by that of the hand-written statement. It takes the index of a benchmark chain, and changes nothing in it.
// Run it with: npx tsx tests/indexer/measure-handwritten.ts .bench/data-full/sqlite-small/index.sqlite
import { copyFileSync, mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { closingBalances, RUN_ENTRIES } from '../../indexer/database/balance-extremes'
import { findRows, insertRows, updateRows } from '../../indexer/database/bulk'
import { accountKey, accountText, keyOf } from '../../indexer/database/codec'
import type { Session } from '../../indexer/database/database'
import type { HandwrittenName } from '../../indexer/database/handwritten'
import { appliedMigrations } from '../../indexer/database/migrations/migrate'
import { openDatabase } from '../../indexer/database/open'
import { loadState, loadTotals } from '../../indexer/database/state'
import { withNumbers } from '../../indexer/database/tables'
import { accountState, firstEntriesReaching, stateAfterEntry } from '../../indexer/queries/accounts'
import { pointsAt } from '../../indexer/queries/balance-chart'
import { blockByHash, transactionsThrough } from '../../indexer/queries/blocks'
import { historyPage, producedBy } from '../../indexer/queries/filtered-lists'
import { spread } from '../../indexer/queries/paging'
import { lastBlocksOf } from '../../indexer/queries/last-blocks'
import { manyAccountsAfter, pastAccountsByKey } from '../../indexer/queries/many-accounts'
import { depthBefore } from '../../indexer/queries/range'
import { Snapshots } from '../../indexer/queries/snapshot'
import { withReplacedIn } from '../../indexer/queries/transaction-row'
import { firstOccurrence, transactionsIn } from '../../indexer/queries/transactions'
import { AccountCache } from '../../indexer/writer/account-cache'
import { countOccurrences } from '../../indexer/writer/event-writer'
import { toBase64 } from '../../node/protocol/bytes'

const PAGE = 25
const BULK = 1000
const ROUND_MICROSECONDS = 100_000

type Work = () => Promise<unknown>

async function pairs(session: Session): Promise<Partial<Record<HandwrittenName, [handwritten: Work, typed: Work]>>> {
  const { prisma } = session
  const state = (await loadState(session))!
  const snapshot = await new Snapshots().of(session)
  const block = await prisma.block.findFirstOrThrow({ where: { id: 5 } })
  const rows = withNumbers(await prisma.transaction.findMany({ where: { id: { gte: 20_000 } }, take: BULK }))
  const accounts = withNumbers(await prisma.account.findMany({ take: BULK }))
  const producers = withNumbers(await prisma.producer.findMany())
  const { address } = await prisma.account.findFirstOrThrow({ orderBy: { entries: 'desc' } })
  const busy = await accountState(snapshot, accountText(address))
  const [page, { id, hash, hashKey }] = [rows.slice(0, PAGE), rows[0]!]

  const chain = { low: 0, high: state.depth }

  const party = { select: { address: true } }
  const blockFacts = { select: { hash: true, depth: true, timestamp: true, firstTransaction: true } }
  const include = { block: blockFacts, sender: party, recipient: party }
  const hasKeyOf = (some) => ({ hashKey: { in: some.map((row) => row.hashKey) } })
  const occurrences = (some) =>
    prisma.transaction.groupBy({ by: ['hash'], where: hasKeyOf(some), _max: { occurrence: true } })
  const entries = (keys: number[][]) =>
    prisma.entry.findMany({ where: { OR: keys.map(([accountId, sequence]) => ({ accountId, sequence })) } })
  const each = async (items, work) => {
    for (const item of items) await work(item)
  }
  const bisect = async (low: number, high: number, isBelow: (middle: number) => Promise<boolean>) => {
    while (low < high) {
      const middle = (low + high) >> 1
      ;[low, high] = (await isBelow(middle)) ? [middle + 1, high] : [low, middle]
    }
    return low
  }
  const firstEntryOf = (account: { id: number; entries: number }) =>
    bisect(1, account.entries + 1, async (sequence) => {
      const where = { accountId: account.id, sequence }
      return (await prisma.entry.findFirstOrThrow({ where, select: { transactionId: true } })).transactionId < id
    })
  let nextId = state.transactions
  const newRows = () => rows.map((row) => ({ ...row, id: nextId++ }))

  return {
    totals: [() => loadTotals(session), () => loadState(session)],
    blocks: [
      () => blockByHash(snapshot, toBase64(block.hash)),
      () =>
        prisma.block.findFirst({
          where: { hashKey: keyOf(block.hash), hash: block.hash },
          include: { producer: party },
        }),
    ],
    blockStart: [
      () => transactionsThrough(snapshot, 4),
      () => prisma.block.findFirst({ where: { id: 5 }, select: { firstTransaction: true } }),
    ],
    entry: [
      () => stateAfterEntry(snapshot, busy.id, 5),
      () => prisma.entry.findFirst({ where: { accountId: busy.id, sequence: 5 } }),
    ],
    transactions: [
      () => transactionsIn(snapshot, { low: id, high: id + PAGE - 1 }),
      async () =>
        occurrences(await prisma.transaction.findMany({ where: { id: { gte: id, lt: id + PAGE } }, include })),
    ],
    transactionDetail: [
      () => firstOccurrence(snapshot, toBase64(hash)),
      async () => {
        const row = withNumbers(
          await prisma.transaction.findFirstOrThrow({ where: { hashKey, hash, occurrence: 1 }, include }),
        )
        await occurrences([row])
        await entries(
          [0, 1].flatMap((back) => [
            [row.senderId!, row.senderEntry! - back],
            [row.recipientId, row.recipientEntry - back],
          ]),
        )
      },
    ],
    history: [
      () => historyPage(snapshot, busy, {}),
      async () => {
        const where = { accountId: busy.id, sequence: { gt: busy.entries - PAGE } }
        const found = await prisma.entry.findMany({ where, select: { balance: true, transaction: { include } } })
        await occurrences(found.map(({ transaction }) => transaction))
      },
    ],
    replacedIn: [
      () =>
        withReplacedIn(
          { ...snapshot, totals: { ...state, orphanDepth: 1 } },
          page.map((row) => ({ hash: toBase64(row.hash) })),
        ),
      () =>
        prisma.transaction.findMany({
          where: { ...hasKeyOf(page), occurrence: 0 },
          select: { hash: true, block: blockFacts },
        }),
    ],
    accountByAddress: [
      () => accountState(snapshot, accountText(address)),
      () => prisma.account.findFirstOrThrow({ where: { addressKey: accountKey(address), address } }),
    ],
    accountsByKey: [
      () =>
        manyAccountsAfter(
          snapshot,
          accounts.slice(0, 100).map((row) => accountText(row.address)),
          snapshot.totals.depth,
        ),
      async () => {
        const keys = accounts.slice(0, 100).map((row) => accountKey(row.address))
        await prisma.account.findMany({ where: { addressKey: { in: keys } } })
      },
    ],
    balancePoints: [
      () => pointsAt(snapshot, busy, spread({ low: 1, high: busy.entries }, 120)),
      () =>
        prisma.entry.findMany({
          where: { accountId: busy.id, sequence: { in: spread({ low: 1, high: busy.entries }, 120) } },
          select: { balance: true, transaction: { select: { block: { select: { depth: true, timestamp: true } } } } },
        }),
    ],
    bisectEntries: [() => firstEntriesReaching(snapshot, busy, 'transactionId', [id]), () => firstEntryOf(busy)],
    bisectBlocks: [
      () => depthBefore(snapshot, Number(block.timestamp)),
      () =>
        bisect(0, state.depth + 1, async (depth) => {
          const { timestamp } = await prisma.block.findFirstOrThrow({
            where: { id: depth },
            select: { timestamp: true },
          })
          return timestamp! < block.timestamp!
        }),
    ],
    pastAccounts: [
      () =>
        pastAccountsByKey(
          snapshot,
          accounts.slice(0, 100).map((row) => row.addressKey),
          rows[0]!.blockId,
        ),
      async () => {
        const keys: number[][] = []
        await each(accounts.slice(0, 100), async (account) =>
          keys.push([account.id, (await firstEntryOf(account)) - 1]),
        )
        await entries(keys)
      },
    ],
    closingBalances: [
      () => closingBalances(session, busy.id, { low: 1, high: RUN_ENTRIES }),
      () =>
        prisma.entry.findMany({
          where: { accountId: busy.id, sequence: { lte: RUN_ENTRIES + 1 } },
          select: { sequence: true, balance: true, transaction: { select: { blockId: true } } },
        }),
    ],
    producedBlocks: [
      async () =>
        producedBy(snapshot, producers[0]!.accountId, chain).find({ span: chain, order: 'desc', skip: 0, take: PAGE }),
      () =>
        prisma.block.findMany({
          where: { producerId: producers[0]!.accountId },
          orderBy: { id: 'desc' },
          take: PAGE,
          select: { id: true },
        }),
    ],
    lastBlocks: [
      () => lastBlocksOf(session, snapshot.network.authorities),
      () =>
        each(producers, ({ accountId }) =>
          prisma.block.findFirst({ where: { producerId: accountId }, orderBy: { id: 'desc' }, ...blockFacts }),
        ),
    ],
    insertRows: [
      () => insertRows(session, 'Transaction', newRows()),
      () => prisma.transaction.createMany({ data: newRows() }),
    ],
    updateRows: [
      () => updateRows(session, 'Account', ['balance', 'entries'], accounts),
      () =>
        each(accounts, ({ id, balance, entries }) =>
          prisma.account.updateMany({ where: { id }, data: { balance, entries } }),
        ),
    ],
    findRows: [
      () =>
        findRows(
          session,
          'Entry',
          rows.slice(0, 400).map((row) => ({ accountId: row.recipientId, sequence: row.recipientEntry })),
        ),
      () => entries(rows.slice(0, 400).map((row) => [row.recipientId, row.recipientEntry])),
    ],
    accountTotals: [
      () =>
        new AccountCache().load(session, state, new Set(accounts.slice(0, 400).map((row) => accountText(row.address)))),
      () =>
        prisma.account.findMany({ where: { addressKey: { in: accounts.slice(0, 400).map((row) => row.addressKey) } } }),
    ],
    lastOccurrences: [
      () =>
        countOccurrences(
          session,
          rows.slice(0, 900).map((row) => toBase64(row.hash)),
        ),
      () => occurrences(rows.slice(0, 900)),
    ],
    appliedMigrations: [
      () => appliedMigrations(session),
      () => prisma.migration.findMany({ orderBy: { name: 'asc' } }),
    ],
  }
}

/** The best of three rounds, so that neither side pays for its warming up. */
async function microseconds(work: Work) {
  let best = Infinity
  for (let round = 0; round < 3; round++) {
    const start = process.cpuUsage()
    let [calls, spent] = [0, 0]
    for (; spent < ROUND_MICROSECONDS; calls++) {
      await work()
      const { user, system } = process.cpuUsage(start)
      spent = user + system
    }
    best = Math.min(best, spent / calls)
  }
  return best
}

const folder = mkdtempSync(join(tmpdir(), 'ncoin-'))
const path = join(folder, 'index.sqlite')
copyFileSync(process.argv[2]!, path)
const database = await openDatabase({ kind: 'sqlite', path }, 'writer')
try {
  await database.write(async (session) => {
    const all = Object.entries(await pairs(session))
    // Prisma's own code is shared by all its calls, and takes some thousands of them to reach its full speed.
    for (let call = 0; call < 3000; call++) await loadState(session)
    for (const [name, [handwritten, typed]] of all) {
      const [ours, theirs] = [await microseconds(handwritten), await microseconds(typed)]
      console.log(`${name}: ${(theirs / ours).toFixed(1)} (${theirs.toFixed(0)} ÷ ${ours.toFixed(0)} µs)`)
    }
  })
} finally {
  await database.close()
  rmSync(folder, { recursive: true })
}
