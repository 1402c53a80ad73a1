import { z } from 'zod'
import type { Snapshot } from '../../queries/snapshot'
import type { ReadContext } from '../read-context'
import type { IdParameter } from './inputs'

/** The schema of a document whose fields are not ours to list. */
export const ANY_OBJECT = z.record(z.string(), z.unknown())

export interface RouteInput<Query extends z.ZodObject> {
  /** Empty if the path has none. */
  id: string
  query: z.output<Query>
}

/** What the OpenAPI document says of a route. */
export interface Description {
  tag: 'Network' | 'Blocks' | 'Transactions' | 'Addresses'
  summary: string
  description?: string
}

type Ask = (context: ReadContext, ...args: never[]) => Promise<unknown>
export type ArgumentsOf<Asked> = Asked extends (context: ReadContext, ...args: infer Args) => unknown ? Args : never

/** The GET route of an endpoint. */
export interface EndpointRoute<Result, Query extends z.ZodObject> extends Omit<Description, 'tag'> {
  /** Below the API's root. `:id` stands for the one id that a path may hold. */
  path: string
  id?: IdParameter
  query?: Query
  /** A function that gives a string gives the answer's JSON. */
  answer: Result extends string ? z.ZodType : z.ZodType<Result>
  /** It reads only a few rows, by their keys. Many such requests can then share one transaction. */
  isLookup?: true
  /** Whether the answer for this id can never change, so that caches may keep it. */
  isImmutable?(id: string): boolean
}

/** The function's arguments for a request. */
interface Arguments<Args extends unknown[], Query extends z.ZodObject> {
  args(input: RouteInput<Query>): [...Args]
}

export interface Endpoint<Asked = (context: ReadContext, ...args: unknown[]) => Promise<unknown>>
  extends Description, EndpointRoute<unknown, z.ZodObject>, Arguments<unknown[], z.ZodObject> {
  ask: Asked
}

/** A route without `args` passes its id, if it has one, and then its query. */
type UsualAsk<Id, Query> = (
  context: ReadContext,
  ...args: [...(Id extends object ? [string] : []), z.output<Query>]
) => unknown

/** Joins a function with its route, and checks that the two agree. Pages call it by the endpoint's name, on a view. */
export function endpoint<Asked extends Ask, Query extends z.ZodObject, Id = undefined>(
  ask: Asked,
  route: EndpointRoute<Awaited<ReturnType<Asked>>, Query> & { id?: Id } & NoInfer<
      Asked extends UsualAsk<Id, Query> ? unknown : Arguments<ArgumentsOf<Asked>, Query>
    >,
): Omit<Endpoint<Asked>, 'tag'> {
  return { args: ({ id, query }) => (route.id ? [id, query] : [query]), ...route, ask }
}

/** The function of an endpoint that needs the index alone. */
export function fromIndex<Args extends unknown[], Result>(
  query: (snapshot: Snapshot, ...args: Args) => Promise<Result>,
): NoInfer<(context: ReadContext, ...args: Args) => Promise<Result>> {
  return (context, ...args) => context.query((snapshot) => query(snapshot, ...args))
}

/** Puts endpoints under one heading of the OpenAPI document. */
export function tagged<Group extends Record<string, object>>(tag: Description['tag'], group: Group): Group {
  return Object.fromEntries(Object.entries(group).map(([name, each]) => [name, { ...each, tag }])) as Group
}
