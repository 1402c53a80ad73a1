// Remembers a classic block that the original accepts and our rules refuse, since the node cannot get past it.
import type { Header } from '../protocol/types'
import { KEY, type Halt } from '../store/layout'
import { Batch, type Store } from '../store/store'

/** Null once the chain has reached that depth by another block. */
export function haltReasonAt(store: Store, tipDepth: number): string | null {
  const halt = store.value<Halt>(KEY.halt)
  return halt && halt.depth > tipDepth ? halt.reason : null
}

export async function noteHalt(store: Store, { depth }: Header, detail: string): Promise<void> {
  const reason = `The node cannot follow the chain past depth ${depth - 1}. In the next block, ${detail}.`
  await store.write(new Batch().put(KEY.halt, { depth, reason } satisfies Halt))
}
