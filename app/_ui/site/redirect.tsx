import { redirect } from 'next/navigation'
import { BASE_PATH } from './base-path'

/** A component, because `redirect` throws, and must do so outside the read. It takes a path, or only a query. */
export function Redirect({ to }: { to: string }): never {
  // Next.js adds the base path itself.
  redirect(to.startsWith('?') ? to : to.slice(BASE_PATH.length))
}
