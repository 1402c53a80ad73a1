import { ROUTES } from './api/route-table'
import { PAGES } from './page-table'

export const OTHER = 'other'

/** Paths without an id come first, since one with an id can match them too. */
const NAMES = [...new Set([...ROUTES, ...PAGES].map(({ path }) => path))].sort(
  (a, b) => Number(a.includes(':')) - Number(b.includes(':')),
)
const PATTERNS = NAMES.map((name) => `(${name.replaceAll('.', '\\.').replace(/:\w+/, '[^/]+').replace('*', '.*')})`)
const ANY_ROUTE = new RegExp(`^(?:${PATTERNS.join('|')})$`)

/** Names a routed path by its route. Whatever clients ask for, there are only as many names as routes. */
export function routeName(path: string): string {
  return NAMES[(ANY_ROUTE.exec(path)?.indexOf(path, 1) ?? 0) - 1] ?? OTHER
}
