import { listOf, type List } from '../../answers'
import { arrayPage } from '../../queries/paging'
import type { Paging } from '../../parameters'
import { NameAnswer } from '../../search-answers'
import type { ReadContext } from '../read-context'
import { PAGING } from './inputs'
import { endpoint } from './endpoint'

async function names(context: ReadContext, paging: Paging = {}): Promise<List<NameAnswer>> {
  const page = await context.query((snapshot) => arrayPage('name', [...snapshot.names], paging))
  return { ...page, items: page.items.map(([address, name]) => ({ address, name })) }
}

export const NAME_ENDPOINTS = {
  names: endpoint(names, {
    tag: 'Addresses',
    path: '/names',
    summary: "The public names that this explorer's operator gave",
    description: 'In the order of the file that `--names` read. They are not on the chain.',
    query: PAGING,
    answer: listOf(NameAnswer),
    args: ({ query }) => [query],
  }),
}
