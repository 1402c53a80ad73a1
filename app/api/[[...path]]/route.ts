// Mounts the app for `next start`. next.config.js sends every visitor's request here, whatever its path.
import { RENDERING_HEADER, shared } from '../../_server/pages/slot'

export const dynamic = 'force-dynamic'

async function handle(request: Request): Promise<Response> {
  // The app took this for a page, and would only ask again.
  if (request.headers.has(RENDERING_HEADER)) return new Response(null, { status: 404 })
  return shared().handle!(request)
}

export {
  handle as DELETE,
  handle as GET,
  handle as HEAD,
  handle as OPTIONS,
  handle as PATCH,
  handle as POST,
  handle as PUT,
}
