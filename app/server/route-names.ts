const PAGES =
  '/ /blocks /block/:id /txs /tx/:id /pending /addresses /address/:id /search /network /wallet /docs /qr/:id /_next/*'
export const OTHER = 'other'

/** Names a routed path by its route. Whatever clients ask for, there are only as many names as routes. */
export function routeNamer(apiRoutes: string[]): (path: string) => string {
  const names = [...new Set([...apiRoutes, ...PAGES.split(' ')])]
  const patterns = names.map((name) => `(${name.replaceAll('.', '\\.').replace(/:\w+/, '[^/]+').replace('*', '.*')})`)
  const anyRoute = new RegExp(`^(?:${patterns.join('|')})$`)
  return (path) => names[(anyRoute.exec(path)?.indexOf(path, 1) ?? 0) - 1] ?? OTHER
}
