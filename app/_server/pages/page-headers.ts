import { IS_DEV_BUILD } from '../../../node/support/package-root'
import type { InlineHashes } from './inline-code'

function contentSecurityPolicy(pathname: string, hashes: InlineHashes): string {
  // Swagger UI sets style attributes. No other page may, except for Next.js's own tools under `npm run dev`.
  const styles = pathname === '/docs' || IS_DEV_BUILD ? ["'unsafe-inline'"] : hashes.style
  const scripts = IS_DEV_BUILD ? [...hashes.script, "'unsafe-eval'"] : hashes.script
  return [
    "default-src 'none'",
    ["script-src 'self'", ...scripts].join(' '),
    ["style-src 'self'", ...styles].join(' '),
    "img-src 'self' data:",
    "font-src 'self'",
    "connect-src 'self'",
    "manifest-src 'self'",
    "form-action 'self'",
    "base-uri 'none'",
    "frame-ancestors 'none'",
  ].join('; ')
}

/** The security headers of a page. Of inline code, they allow only what has these hashes. */
export function pageHeaders(pathname: string, hashes: InlineHashes): Record<string, string> {
  return {
    'content-security-policy': contentSecurityPolicy(pathname, hashes),
    'cross-origin-resource-policy': 'same-origin',
    'permissions-policy': 'camera=(), geolocation=(), microphone=(), payment=(), usb=()',
    'referrer-policy': 'no-referrer',
    'x-content-type-options': 'nosniff',
    'x-frame-options': 'DENY',
  }
}
