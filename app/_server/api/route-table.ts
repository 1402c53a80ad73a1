import type { Route } from './define-route'
import { BATCH_ROUTES } from './routes/batches'
import { CSV_ROUTES } from './routes/csv'
import { EVENTS_ROUTE } from './routes/events'
import { FEED_ROUTE } from './routes/feed'
import { ORIGINAL_ROUTES } from './routes/original'
import { ENDPOINT_ROUTES } from './routes/endpoints'
import { REPLICA_ROUTES } from './routes/replica'
import { SERVICE_ROUTES } from './routes/service'
import { SITE_ROUTES } from './routes/site'
import { WRITE_ROUTES } from './routes/writes'

/** Everything over HTTP that is not a page. A path without an id comes first, as one with an id can match it too. */
export const ROUTES: Route[] = [
  ...ENDPOINT_ROUTES,
  ...WRITE_ROUTES,
  ...BATCH_ROUTES,
  ...CSV_ROUTES,
  FEED_ROUTE,
  EVENTS_ROUTE,
  ...SERVICE_ROUTES,
  ...SITE_ROUTES,
  ...REPLICA_ROUTES,
  ...ORIGINAL_ROUTES,
].sort((a, b) => Number(Boolean(a.idKind)) - Number(Boolean(b.idKind)))
