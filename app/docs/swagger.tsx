'use client'
import Script from 'next/script'
import { useState, type ReactNode } from 'react'
import { Notice } from '../components/parts'

declare const SwaggerUIBundle: (options: object) => void

/** Swagger UI's code boxes scroll, but a keyboard cannot reach them. */
function keepCodeFocusable(root: HTMLElement | null): (() => void) | undefined {
  if (!root) return
  const observer = new MutationObserver(() => root.querySelectorAll('pre').forEach((box) => (box.tabIndex = 0)))
  observer.observe(root, { childList: true, subtree: true })
  return () => observer.disconnect()
}

export function Swagger({ url }: { url: string }): ReactNode {
  const [failed, setFailed] = useState(false)
  const start = (): void =>
    SwaggerUIBundle({
      url,
      dom_id: '#swagger',
      tryItOutEnabled: true,
      defaultModelsExpandDepth: 0,
      displayRequestDuration: true,
      // The default would send the document's address to another origin.
      validatorUrl: null,
    })
  return (
    <>
      <link rel="stylesheet" href="/docs/assets/swagger-ui.css" precedence="swagger" />
      <Script src="/docs/assets/swagger-ui-bundle.js" onReady={start} onError={() => setFailed(true)} />
      {failed && <Notice tone="bad">The reference could not be loaded. Reload the page to try again.</Notice>}
      <div id="swagger" className="needs-js" ref={keepCodeFocusable} />
    </>
  )
}
