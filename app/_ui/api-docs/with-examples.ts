import { API_ROOT } from '../site/base-path'

/** Routes are named by their paths below the API's root. */
export interface Examples {
  /** By the name of a path's parameter. */
  ids: Record<string, string | undefined>
  /** By the name of a query's parameter, where it is required. */
  queries: Record<string, unknown>
  bodies: Record<string, unknown>
  /** What to know before a POST. */
  notes: Record<string, string>
  /** Why a route cannot be run from the page. */
  unrunnable: Record<string, string>
}

interface Operation {
  summary?: string
  description?: string
  parameters?: { name: string; in: string; required?: boolean; example?: unknown }[]
  requestBody?: { content: Record<string, { example?: unknown }> }
}

export interface OpenApi {
  paths: Record<string, Record<string, Operation>>
}

export function whyUnrunnable({ unrunnable }: Examples, path: string): string | undefined {
  return unrunnable[path.slice(API_ROOT.length)]
}

export function withExamples(original: OpenApi, examples: Examples, origin: string): OpenApi {
  const document = structuredClone(original)
  for (const [path, operations] of Object.entries(document.paths))
    for (const operation of Object.values(operations)) {
      const route = path.slice(API_ROOT.length)
      for (const parameter of operation.parameters ?? [])
        if (parameter.in === 'path') parameter.example = examples.ids[parameter.name]
        else if (parameter.required) parameter.example = examples.queries[parameter.name] ?? parameter.example
      for (const body of Object.values(operation.requestBody?.content ?? {}))
        body.example = examples.bodies[route] ?? body.example
      const note =
        whyUnrunnable(examples, path)?.replace('ORIGIN', origin) ?? (operation.requestBody && examples.notes[route])
      if (note) operation.description = `${operation.description ?? ''}\n\n${note}`.trim()
    }
  return document
}
