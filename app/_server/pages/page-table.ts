import type { IdKind } from '../../../indexer/explorer/endpoints/inputs'

/** The paths that Next.js serves, for their ids' spelling and their names in the metrics. */
export const PAGES: { path: string; idKind?: IdKind }[] = [
  { path: '/block/:id', idKind: 'block' },
  { path: '/tx/:id', idKind: 'hash' },
  { path: '/address/:id', idKind: 'account' },
  { path: '/address/:id/counterparties', idKind: 'account' },
  { path: '/address/:id/flow', idKind: 'account' },
  { path: '/address/:id/statement', idKind: 'account' },
  ...'/ /blocks /txs /pending /addresses /accounts /pay /charts /search /network /wallet /receipt /docs /qr/:id /_next/*'
    .split(' ')
    .map((path) => ({ path })),
]
