import { html } from 'hono/html'
import { hasOwnLogo, titleOf } from '../../indexer/site'
import { BASE_PATH } from '../_ui/site/base-path'
import { currentSite } from '../_ui/values/names'

export const dynamic = 'force-dynamic'

/** Nothing in it needs escaping in XML. */
const PLAIN_HOST = /^[\w.:[\]-]+$/

/** Lets a browser search this explorer from its address bar. The format needs absolute URLs. */
export function GET({ headers }: Request): Response {
  const host = headers.get('host') ?? ''
  if (!PLAIN_HOST.test(host)) return new Response('The Host header is no host name.\n', { status: 400 })
  const site = `${headers.get('x-forwarded-proto') === 'https' ? 'https' : 'http'}://${host}${BASE_PATH}`

  const description = `<?xml version="1.0" encoding="UTF-8"?>
<OpenSearchDescription xmlns="http://a9.com/-/spec/opensearch/1.1/">
  <ShortName>${String(html`${titleOf(currentSite())}`)}</ShortName>
  <Description>Find a block, a transaction, an address or a payload</Description>
  <InputEncoding>UTF-8</InputEncoding>
  <Image>${site}/${hasOwnLogo(currentSite()) ? 'logo' : 'icon1.png'}</Image>
  <Url type="text/html" method="get" template="${site}/search?q={searchTerms}"/>
</OpenSearchDescription>
`
  return new Response(description, { headers: { 'content-type': 'application/opensearchdescription+xml' } })
}
