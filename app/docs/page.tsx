import type { ReactNode } from 'react'
import { answerPage } from '../_ui/site/answer-page'
import { Frame } from '../_ui/site/frame'
import { Card, Fact, Headline } from '../_ui/elements/basics'
import { apiPath } from '../_ui/site/base-path'
import { shared } from '../_server/pages/slot'
import { readExamples } from '../_ui/api-docs/examples'
import { Swagger } from '../_ui/api-docs/swagger'
import type { OpenApi } from '../_ui/api-docs/with-examples'
import 'swagger-ui-dist/swagger-ui.css'
import '../_ui/api-docs/swagger.css'

const DOCUMENT = apiPath('/openapi.json')

/** What can be read of the reference without JavaScript. */
function RouteList({ paths }: OpenApi): ReactNode {
  return (
    <Card title="Routes">
      <dl className="facts routes">
        {Object.entries(paths).flatMap(([path, operations]) =>
          Object.entries(operations).map(([method, { summary }]) => (
            <Fact key={method + path} name={`${method.toUpperCase()} ${path}`}>
              {summary}
            </Fact>
          )),
        )}
      </dl>
    </Card>
  )
}

export default async function DocsPage(): Promise<ReactNode> {
  const { paths } = (await shared().openApi()) as OpenApi
  const detail = (
    <>
      No key is needed. Open a route to run it against this node, or take the <a href={DOCUMENT}>OpenAPI document</a>.
    </>
  )
  return answerPage(async (view, status) => (
    <Frame status={status} title="API">
      <Headline detail={detail}>Everything these pages show is also JSON, under /api/v1.</Headline>
      <Swagger url={DOCUMENT} examples={await readExamples(view, status)} />
      <noscript>
        <RouteList paths={paths} />
      </noscript>
    </Frame>
  ))
}
