import type { List } from '../../indexer/answers'
import type { Paging } from '../../indexer/parameters'
import { LIMITS } from '../../node/protocol/limits'

export type PageReader<Item> = (paging: Paging) => Promise<Pick<List<Item>, 'items' | 'next'>>

/** Every row of a list. A page is requested only when its rows are wanted. */
export async function* everyRow<Item>(list: PageReader<Item>): AsyncGenerator<Item> {
  let cursor: string | undefined
  do {
    const page = await list({ cursor, limit: LIMITS.pageSize })
    yield* page.items
    cursor = page.next ?? undefined
  } while (cursor !== undefined)
}
