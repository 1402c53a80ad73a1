import { listOf, type List } from '../../answers'
import { arrayPage } from '../../queries/paging'
import type { Paging } from '../../questions'
import { NameAnswer } from '../../search-answers'
import type { Reading } from '../reading'
import { PAGING } from './inputs'
import { question } from './question'

async function names(reading: Reading, paging: Paging = {}): Promise<List<NameAnswer>> {
  const page = await reading.query((snapshot) => arrayPage('name', [...snapshot.names], paging))
  return { ...page, items: page.items.map(([address, name]) => ({ address, name })) }
}

export const NAME_QUESTIONS = {
  names: question(names, {
    tag: 'Addresses',
    path: '/names',
    summary: "The public names that this explorer's operator gave",
    description: 'In the order of the file that `--names` read. They are not on the chain.',
    query: PAGING,
    answer: listOf(NameAnswer),
    args: ({ query }) => [query],
  }),
}
