import type { ReactNode } from 'react'
import type { BlockAnswer, NetworkAnswer } from '../../../indexer/answers'
import { urlId } from '../../../node/protocol/ids'
import { LIMITS } from '../../../node/protocol/limits'
import { countOf } from '../../../node/support/text'
import { BlockFacts } from '../../_ui/blocks/block-facts'
import { Outcomes, outcomesOf } from '../../_ui/blocks/outcomes'
import { Card, Choices, Empty, Headline, Notice, StepLink } from '../../_ui/elements/basics'
import { choiceParam, pagingOf, type IdPageProps } from '../../_ui/filters/query'
import { listed } from '../../_ui/lists/listed-transaction'
import { Paged } from '../../_ui/lists/pager'
import { TransactionTable } from '../../_ui/lists/transaction-table'
import { answerPage } from '../../_ui/site/answer-page'
import { apiPath, sitePath } from '../../_ui/site/base-path'
import { Frame } from '../../_ui/site/frame'
import { blockPath } from '../../_ui/site/links'
import { finalityNote } from '../../_ui/values/consensus-words'
import { byteSize, count } from '../../_ui/values/format'
import { money } from '../../_ui/values/money'
import { Code } from '../../_ui/values/user-text'
import { indentJson } from '../../_ui/values/visible-text'
import { countInBlock, rewardFilter } from '../../_ui/values/without-rewards'

function headlineOf({ depth, canonical, confirmations, final }: BlockAnswer): string {
  if (depth === 0) return 'Block 0 is the genesis of this network.'
  if (!canonical) return `Block ${count(depth)} is an orphan: it is not on the chain.`
  return `Block ${count(depth)} is ${final ? 'final' : 'on the chain'}, with ${countOf(confirmations, 'confirmation')}.`
}

function contentOf({ depth, transactionCount, volume }: BlockAnswer, { reward }: NetworkAnswer): string {
  if (depth === 0) return `It sets the rules, and ${countOf(transactionCount, 'starting balance')}.`
  if (reward === 0)
    return transactionCount === 1
      ? ''
      : `It holds ${countOf(transactionCount - 1, 'transfer')}, moving ${money(volume)}.`
  if (transactionCount === 1) return 'It holds only its reward.'
  if (volume === '0') return `It holds its reward and ${countOf(transactionCount - 1, 'more transaction')}.`
  return `It holds its reward and ${countOf(transactionCount - 1, 'transfer')}, moving ${money(volume)}.`
}

function OrphanBanner({ block }: { block: BlockAnswer }): ReactNode {
  return (
    <Notice tone="warn">
      <strong>Another branch won.</strong> Nothing in this block counts, unless that branch holds it too.{' '}
      <a href={block.replacedBy ? blockPath(block.replacedBy) : sitePath('/blocks')}>
        {block.replacedBy ? 'See the block that replaced it' : 'See the chain'}
      </a>
      .
    </Notice>
  )
}

function RawBlock({ block, json }: { block: BlockAnswer; json: string | null }): ReactNode {
  return (
    <>
      {json === null ? <Empty>This block is too large to show here.</Empty> : <Code text={indentJson(json) ?? json} />}
      <p className="card-foot">
        <a href={apiPath(`/blocks/${urlId(block.hash)}/raw`)} download={`block-${block.depth}.json`}>
          Download it as it was signed ({byteSize(block.size)})
        </a>
      </p>
    </>
  )
}

export default async function BlockPage({ params, searchParams }: IdPageProps): Promise<ReactNode> {
  const [{ id }, query] = await Promise.all([params, searchParams])
  return answerPage(async (view, status) => {
    const block = await view.block(id)
    const raw = choiceParam(query, 'view', ['raw']) === 'raw'
    const json = raw && block.size <= LIMITS.shownJsonBytes ? await view.rawBlock(block.hash) : null
    const transactions = raw
      ? null
      : await view.blockTransactions(block.hash, { ...pagingOf(query), ...rewardFilter(status.network) })
    const outcomes = transactions && !block.canonical ? await outcomesOf(view, status, transactions.items) : []
    const path = blockPath(block.hash)
    const previous = block.previousBlockHash && blockPath(block.previousBlockHash)
    const next = block.canonical && block.depth < status.index.depth ? blockPath(block.depth + 1) : null
    const finality = block.canonical && block.depth > 0 ? finalityNote(block, status.network.authorities.length) : ''
    const title = `Block ${count(block.depth)}${block.canonical ? '' : ' (orphan)'}`
    const views = [
      { name: 'List', path, current: !raw },
      { name: 'Raw JSON', path: `${path}?view=raw`, current: raw },
    ]
    return (
      <Frame status={status} title={title} parent="Blocks" follow={{ blocks: true, pool: outcomes.length > 0 }}>
        <div className="headline-row">
          <Headline detail={`${finality} ${contentOf(block, status.network)}`.trim()}>{headlineOf(block)}</Headline>
          <nav className="steps" aria-label="Neighbouring blocks">
            <StepLink icon="left" name="Previous block" path={previous} />
            <StepLink icon="right" name="Next block" path={next} />
          </nav>
        </div>
        {!block.canonical && <OrphanBanner block={block} />}
        <Outcomes outcomes={outcomes} of={block.transactionCount - 1} hasPool={status.pending !== null} />
        <Card>
          <BlockFacts block={block} network={status.network} />
        </Card>
        <Card
          title={countOf(countInBlock(status.network, block), 'transaction')}
          aside={<Choices label="View" choices={views} />}
        >
          {transactions ? (
            <Paged list={transactions} path={path} empty="This block holds no transaction.">
              <TransactionTable rows={transactions.items.map(listed)} ofOneBlock />
            </Paged>
          ) : (
            <RawBlock block={block} json={json} />
          )}
        </Card>
      </Frame>
    )
  })
}
