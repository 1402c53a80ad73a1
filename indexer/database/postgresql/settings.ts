import type { Role } from '../database'

// Every query is written to follow indexes. Statistics trail an import and misjudge busy accounts, so the plans
// that statistics could mislead are switched off.
const SHARED_SETTINGS = `
  SET jit = off; SET max_parallel_workers_per_gather = 0; SET enable_seqscan = off;
  SET enable_bitmapscan = off; SET enable_hashjoin = off; SET enable_mergejoin = off; SET enable_memoize = off;
  SET enable_material = off`
export const SETTINGS: Record<Role, string> = {
  reader: `${SHARED_SETTINGS}; SET plan_cache_mode = force_generic_plan; SET default_transaction_read_only = on`,
  // Tables grow many times over under a writer, so it plans afresh. The keepalives free the lock of a host that died.
  writer: `${SHARED_SETTINGS}; SET plan_cache_mode = force_custom_plan;
           SET tcp_keepalives_idle = 10; SET tcp_keepalives_interval = 5; SET tcp_keepalives_count = 3`,
}
