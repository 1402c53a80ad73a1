import { LRUCache } from 'lru-cache'
import { route } from './paths'

const PAGES =
  '/ /blocks /block/:id /txs /tx/:id /pending /addresses /address/:id /search /network /wallet /docs /qr/:id /_next/*'
const OTHER = 'other'

/** Names a URL by its route. Whatever clients ask for, there are only as many names as routes. */
export function routeNamer(apiRoutes: string[]): (url: string) => string {
  const patterns = [...new Set([...apiRoutes, ...PAGES.split(' ')])].map((name) => ({
    name,
    pattern: new RegExp(`^${name.replaceAll('.', '\\.').replace(/:\w+/, '[^/]+').replace('*', '.*')}$`),
  }))
  const names = new LRUCache<string, string>({
    maxSize: 256 * 1024,
    sizeCalculation: (_name, path): number => path.length + 1,
    memoMethod: (asked): string => {
      try {
        const { path } = route(asked)
        return patterns.find(({ pattern }) => pattern.test(path))?.name ?? OTHER
      } catch {
        return OTHER
      }
    },
  })
  return (url) => names.memo(url.includes('?') ? url.slice(0, url.indexOf('?')) : url)
}
