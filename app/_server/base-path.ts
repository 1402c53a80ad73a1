import { existsSync, readFileSync } from 'node:fs'
import { UserError } from '../../node/protocol/refusal'
import { quote } from '../../node/support/text'
import { IS_DEV_BUILD, packagePath } from '../../node/support/package-root'
import { ROUTES } from './api/route-table'
import { PAGES } from './pages/page-table'

function builtBasePath(): string {
  const manifest = packagePath('.next', 'routes-manifest.json')
  return existsSync(manifest) ? (JSON.parse(readFileSync(manifest, 'utf8')) as { basePath: string }).basePath : ''
}

const firstPart = (path: string): string | undefined => path.split('/')[1]

/** The path under which the pages were built to live, such as `/explorer`. Empty at the root. */
export function readBasePath(): string {
  const wanted = process.env.NCOIN_BASE_PATH?.trim().replace(/\/+$/, '')
  const base = IS_DEV_BUILD ? (wanted ?? '') : builtBasePath()
  if (wanted && wanted !== base)
    throw new UserError(
      `NCOIN_BASE_PATH is ${quote(wanted)}, but the pages were built for ${quote(base || '/')}. Run "npm run build" with it set`,
    )
  if (base && [...ROUTES, ...PAGES].some(({ path }) => firstPart(path) === firstPart(base)))
    throw new UserError(`The base path ${quote(base)} starts like one of the explorer's own paths. Build with another`)
  return base
}

/** A path without the base stays as it is: a proxy may have taken it off, and programs reach the API directly. */
export function withoutBase(base: string, path: string): string {
  return base && (path === base || path.startsWith(`${base}/`)) ? path.slice(base.length) || '/' : path
}

/** For Next.js, which takes no slash after the base alone. */
export function withBase(base: string, url: string): string {
  return base ? base + url.replace(/^\/(?=\?|$)/, '') : url
}
