import { headers } from 'next/headers'
import { notFound } from 'next/navigation'
import { RENDERING_HEADER, shared, type Rendering } from './slot'

/** For server components. Only a visitor of `next start` who makes up the header has none. */
export async function currentRendering(): Promise<Rendering> {
  const id = (await headers()).get(RENDERING_HEADER) ?? ''
  return shared().renderings.get(id) ?? notFound()
}
