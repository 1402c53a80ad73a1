'use client'
import Script from 'next/script'
import { useState, type ReactNode } from 'react'
import { Notice } from '../elements/basics'
import { BASE_PATH } from '../site/base-path'
import { whyUnrunnable, withExamples, type Examples, type OpenApi } from './with-examples'

/** Next.js serves it as it is. It is built already, and bundling it again would slow our build. */
const SCRIPT = new URL('swagger-ui-dist/swagger-ui-bundle.js', import.meta.url).pathname

declare const SwaggerUIBundle: (options: object) => void

/** Swagger UI's code boxes scroll, but a keyboard cannot reach them. */
function keepCodeFocusable(root: HTMLElement | null): (() => void) | undefined {
  if (!root) return
  const observer = new MutationObserver(() => root.querySelectorAll('pre').forEach((box) => (box.tabIndex = 0)))
  observer.observe(root, { childList: true, subtree: true })
  return () => observer.disconnect()
}

/** A plugin that takes the Execute button from the routes that cannot run. */
function runnableOnly(examples: Examples): () => object {
  const allowTryItOutFor =
    () =>
    (_state: unknown, path: string): boolean =>
      !whyUnrunnable(examples, path)
  return () => ({ statePlugins: { spec: { wrapSelectors: { allowTryItOutFor } } } })
}

export function Swagger({ url, examples }: { url: string; examples: Examples }): ReactNode {
  const [failed, setFailed] = useState(false)
  async function start(): Promise<void> {
    const response = await fetch(url)
    if (!response.ok) return setFailed(true)
    SwaggerUIBundle({
      spec: withExamples((await response.json()) as OpenApi, examples, location.origin + BASE_PATH),
      plugins: [runnableOnly(examples)],
      dom_id: '#swagger',
      tryItOutEnabled: true,
      defaultModelsExpandDepth: 0,
      displayRequestDuration: true,
      // The default would send the document's address to another origin.
      validatorUrl: null,
    })
  }
  return (
    <>
      <Script src={SCRIPT} onReady={() => void start().catch(() => setFailed(true))} onError={() => setFailed(true)} />
      {failed && <Notice tone="bad">The reference could not be loaded. Reload the page to try again.</Notice>}
      <div id="swagger" className="needs-js" ref={keepCodeFocusable} />
    </>
  )
}
