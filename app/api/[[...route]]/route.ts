// The API as a Next.js route. Our own server hands its requests straight to the same app, which is far quicker.
import { shared } from '../../server/slot'

export const dynamic = 'force-dynamic'

function handle(request: Request): Response | Promise<Response> {
  return shared().api(request)
}

export { handle as GET, handle as POST, handle as OPTIONS }
