import { IS_DEV_BUILD } from '../../../node/support/package-root'

function contentSecurityPolicy(pathname: string, nonce: string): string {
  // Swagger UI sets style attributes. No other page may, except for Next.js's own tools under `npm run dev`.
  const styles = pathname === '/docs' || IS_DEV_BUILD ? "'self' 'unsafe-inline'" : `'self' 'nonce-${nonce}'`
  return [
    "default-src 'none'",
    `script-src 'self' 'nonce-${nonce}'${IS_DEV_BUILD ? " 'unsafe-eval'" : ''}`,
    `style-src ${styles}`,
    "img-src 'self' data:",
    "font-src 'self'",
    "connect-src 'self'",
    "manifest-src 'self'",
    "form-action 'self'",
    "base-uri 'none'",
    "frame-ancestors 'none'",
  ].join('; ')
}

/** The security headers of a page. Next.js reads the nonce from the policy and puts it on its scripts. */
export function pageHeaders(pathname: string, nonce: string): Record<string, string> {
  return {
    'content-security-policy': contentSecurityPolicy(pathname, nonce),
    'cross-origin-resource-policy': 'same-origin',
    'permissions-policy': 'camera=(), geolocation=(), microphone=(), payment=(), usb=()',
    'referrer-policy': 'no-referrer',
    'x-content-type-options': 'nosniff',
    'x-frame-options': 'DENY',
  }
}
