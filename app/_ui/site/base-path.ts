// Behind a proxy, the explorer can live under a path such as /explorer. ESLint refuses a path that skips these functions.

/** Empty at the root. next.config.js writes it into the pages when they are built. */
export const BASE_PATH = process.env.BUILT_BASE_PATH ?? ''

export const API_ROOT = '/api/v1'

/** Where a browser finds one of our paths, such as `/txs`. */
export function sitePath(path: string): string {
  return BASE_PATH + path
}

/** The same for a route of the API, such as `/status`. */
export function apiPath(route: string): string {
  return sitePath(API_ROOT + route)
}
