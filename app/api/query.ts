// Reads a request's query. A filter that is not applied must be refused, or unfiltered data would pass for the answer.
import { getQueryParams } from 'hono/utils/url'
import { z } from 'zod'
import { PAGING } from '../../indexer/explorer/questions/inputs'
import { Problem } from '../../indexer/problem'
import { quote } from '../../node/protocol/text'
import type { Route } from './define-route'
import { checked } from './request'

/** No route takes these, but people try them. */
const GUESSED_FILTERS = ['date', 'time']

/** `fromDepth`, `from_depth` and `From-Depth[]` are all attempts at one name. */
const plain = (name: string): string => name.toLowerCase().replace(/[^a-z0-9]/g, '')
const namesOf = ({ query }: Route): string[] => Object.keys(query?.shape ?? {})

/** The plain names of all that some route takes. Paging filters nothing, so a route without a list ignores it. */
export function filterNames(routes: Route[]): Set<string> {
  const names = routes.flatMap(namesOf).filter((name) => !(name in PAGING.shape))
  return new Set([...names, ...GUESSED_FILTERS].map(plain))
}

function takesList(schema: z.core.$ZodType): boolean {
  return schema instanceof z.ZodOptional ? takesList(schema.unwrap()) : schema instanceof z.ZodArray
}

/** Returns a function that takes a request's URL. */
export function queryReader(route: Route, filters: Set<string>): (url: string) => Record<string, unknown> {
  const schema: z.ZodObject = route.query ?? z.object({})
  const names = namesOf(route)
  const byPlainName = new Map(names.map((name) => [plain(name), name]))

  function checkIgnorable(name: string): void {
    const meant = byPlainName.get(plain(name))
    if (meant) throw new Problem('malformed', `This route has no ${quote(name)}. It is spelled "${meant}".`)
    // The routes outside the versioned API answer as the original's do, and as probes expect.
    if (!route.operation || !filters.has(plain(name))) return
    const taken = names.length > 0 ? `It takes ${names.join(', ')}.` : 'It takes no parameters.'
    throw new Problem('malformed', `This route cannot apply ${quote(name)}. ${taken}`)
  }

  // Most requests have no query, and need no checking.
  const bare = schema.safeParse({}).data
  return (url) => {
    if (bare && !url.includes('?')) return bare
    const given: Record<string, string | string[]> = {}
    for (const [name, sent] of Object.entries(getQueryParams(url) as Record<string, string[]>)) {
      // A form sends its empty fields too.
      const values = sent.filter((value) => value !== '' || (name === 'q' && names.includes(name)))
      if (values.length === 0) continue
      if (!names.includes(name)) checkIgnorable(name)
      else if (takesList(schema.shape[name] as z.ZodType)) given[name] = values
      else if (values.length === 1) given[name] = values[0]!
      else throw new Problem('malformed', `"${name}" takes one value, but is given ${values.length} times.`)
    }
    return checked(schema, given)
  }
}
