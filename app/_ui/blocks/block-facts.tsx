import type { ReactNode } from 'react'
import type { BlockAnswer, NetworkAnswer } from '../../../indexer/answers'
import { leadingZeroBits } from '../../../node/protocol/hash'
import { hexId } from '../../../node/protocol/ids'
import { countOf } from '../../../node/support/text'
import { blockPath } from '../site/links'
import { Fact } from '../elements/basics'
import { Account, VoteFor } from '../values/account'
import { consensusWords } from '../values/consensus-words'
import { count } from '../values/format'
import { Id } from '../values/id'
import { Time } from '../values/time'
import { UserText } from '../values/user-text'

function WorkFacts({ block, difficulty }: { block: BlockAnswer; difficulty: number }): ReactNode {
  return (
    <>
      <Fact name="Hash in hex">
        <Id id={hexId(block.hash)} full />
      </Fact>
      <Fact name="Difficulty">
        {countOf(difficulty, 'zero bit')} <span className="muted">· this hash has {leadingZeroBits(block.hash)}</span>
      </Fact>
      {block.nonce !== null && <Fact name="Nonce">{count(block.nonce)}</Fact>}
    </>
  )
}

export function BlockFacts({ block, network }: { block: BlockAnswer; network: NetworkAnswer }): ReactNode {
  return (
    <dl className="facts">
      <Fact name="Hash">
        <Id id={block.hash} full />
      </Fact>
      {network.difficulty !== null && block.depth > 0 && <WorkFacts block={block} difficulty={network.difficulty} />}
      {block.timestamp !== null && (
        <Fact name="Time">
          <Time at={block.timestamp} full />
        </Fact>
      )}
      {block.producer && (
        <Fact name={consensusWords(network).producer}>
          <Account account={block.producer} full />
        </Fact>
      )}
      {block.vote && (
        <Fact name="Vote">
          <VoteFor vote={block.vote} />
        </Fact>
      )}
      {block.payload && (
        <Fact name="Payload">
          <span className="prose">
            <UserText text={block.payload} />
          </span>
        </Fact>
      )}
      <Fact name="Size">{countOf(block.size, 'byte')}</Fact>
      {block.previousBlockHash && (
        <Fact name="Parent">
          <Id id={block.previousBlockHash} path={blockPath(block.previousBlockHash)} full />
        </Fact>
      )}
      {block.merkleRoot && (
        <Fact name="Merkle root">
          <Id id={block.merkleRoot} what="Merkle root" full />
        </Fact>
      )}
      {block.signature && (
        <Fact name="Signature">
          <Id id={block.signature} what="signature" full />
        </Fact>
      )}
    </dl>
  )
}
