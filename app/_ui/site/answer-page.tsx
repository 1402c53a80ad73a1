import type { ReactNode } from 'react'
import type { StatusAnswer } from '../../../indexer/answers'
import { isProblem, Problem, PROBLEM_STATUS, type ProblemCode } from '../../../indexer/problem'
import type { ExplorerView } from '../../../indexer/explorer/view'
import { inBaseUnits } from '../filters/typed-amounts'
import { setCurrency } from '../values/money'
import { sitePath } from './base-path'
import { currentDisplay, type Display } from './current-display'
import { sentence } from '../values/format'
import { currentRendering } from '../../_server/pages/current-rendering'
import { shared } from '../../_server/pages/slot'
import { Frame } from './frame'
import { Headline } from '../elements/basics'
import { UserText } from '../values/user-text'
import { Redirect } from './redirect'

type Wording = [title: string, headline: string, advice: string]

const FAILED: Wording = [
  'Error',
  'This page could not be read.',
  'Nothing on the chain is affected. Try again shortly.',
]
const WORDING: Partial<Record<ProblemCode, Wording>> = {
  'not-found': ['Not found', 'Not found on this network.', 'If it is on its way, it will appear here when it arrives.'],
  malformed: ['Bad request', 'This link cannot be read.', 'Check that it was copied whole, or use the search.'],
  'too-large': ['Too long', 'That is too long.', 'Try again with less.'],
  'cursor-expired': ['List changed', 'This list has changed since that link was made.', 'Start it again from the top.'],
  hidden: ['Hidden', 'This explorer does not show that.', 'The chain still holds it.'],
  unavailable: ['Unavailable', 'This cannot be shown right now.', 'Try again shortly.'],
}

function ProblemPage({ problem, status }: { problem: Problem; status: StatusAnswer | null }): ReactNode {
  const [title, headline, advice] = WORDING[problem.code] ?? FAILED
  return (
    <Frame status={status} title={title} follow={{ blocks: true, pool: problem.code === 'not-found' }}>
      <div className="dead-end">
        <Headline detail={<UserText text={sentence(problem.message)} />}>{headline}</Headline>
        <p>{advice}</p>
        <a className="button" href={problem.code === 'cursor-expired' ? '?' : sitePath('/')}>
          {problem.code === 'cursor-expired' ? 'Go to the first page' : 'Go to the overview'}
        </a>
      </div>
    </Frame>
  )
}

/**
 * Builds a page from one state of the index. A failure becomes a page that says so, with its status.
 * `build` may be run more than once, and only it may use the view: the components that it returns may not.
 */
export async function answerPage(
  build: (view: ExplorerView, status: StatusAnswer, display: Display) => ReactNode | Promise<ReactNode>,
): Promise<ReactNode> {
  let status: StatusAnswer | null = null
  const [display, rendering] = [await currentDisplay(), await currentRendering()]
  try {
    return await rendering.read(async (view) => {
      status = await view.status()
      rendering.tip = status.index.hash
      setCurrency(status.network)
      const query = inBaseUnits(rendering.query, status.network)
      return query ? <Redirect to={query} /> : build(view, status, display)
    })
  } catch (error) {
    if (!isProblem(error)) shared().log.error({ err: error }, 'A page failed')
    const problem = isProblem(error) ? error : new Problem('internal', 'the cause is in the server’s log')
    rendering.status = PROBLEM_STATUS[problem.code]
    return <ProblemPage problem={problem} status={status} />
  }
}
