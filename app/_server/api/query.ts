// Reads a request's query. A parameter that is not applied must be refused, or another answer would pass for the one asked for.
import { getQueryParams } from 'hono/utils/url'
import { z } from 'zod'
import { Problem } from '../../../indexer/problem'
import { quote } from '../../../node/support/text'
import { API_ROOT, type Route } from './define-route'
import { nearestName, plain } from './nearest-name'
import { checked } from './request'

/** Programs add these to get past caches, and links to count their visitors. */
const IGNORED = /^(_|utm_)/

function unknownParameter(name: string, names: string[]): Problem {
  const nearest = nearestName(name, names)
  if (nearest && plain(nearest) === plain(name))
    return new Problem('malformed', `This route has no ${quote(name)}. It is spelled "${nearest}".`)
  const taken = nearest
    ? `It takes ${names.join(', ')}. The nearest is "${nearest}".`
    : 'It takes no parameters in its URL.'
  return new Problem('malformed', `This route cannot apply ${quote(name)}. ${taken}`)
}

function takesList(schema: z.core.$ZodType): boolean {
  return schema instanceof z.ZodOptional ? takesList(schema.unwrap()) : schema instanceof z.ZodArray
}

/** Returns a function that takes a request's query, with its `?`. */
export function queryReader(route: Route): (query: string) => Record<string, unknown> {
  const schema: z.ZodObject = route.query ?? z.object({})
  const names = Object.keys(schema.shape)
  // The routes outside the versioned API answer as the original's do, and as probes expect.
  const isStrict = route.path.startsWith(`${API_ROOT}/`)

  // Most requests have no query, and need no checking.
  const bare = schema.safeParse({}).data
  return (query) => {
    if (bare && query === '') return bare
    const given: Record<string, string | string[]> = {}
    for (const [name, sent] of Object.entries(
      getQueryParams(`http://localhost/${query}`) as Record<string, string[]>,
    )) {
      if (!names.includes(name)) {
        if (isStrict && !IGNORED.test(name)) throw unknownParameter(name, names)
        continue
      }
      // A form sends its empty fields too.
      const values = sent.filter((value) => value !== '' || name === 'q')
      if (values.length === 0) continue
      if (takesList(schema.shape[name] as z.ZodType)) given[name] = values
      else if (values.length === 1) given[name] = values[0]!
      else throw new Problem('malformed', `"${name}" takes one value, but is given ${values.length} times.`)
    }
    return checked(schema, given)
  }
}
