import { LIMITS } from '../../../node/protocol/limits'
import { listOf, type List } from '../../answers'
import { daysPage } from '../../queries/days'
import type { DayFilter, Paging } from '../../parameters'
import { DayAnswer } from '../../report-answers'
import type { ReadContext } from '../read-context'
import { ORDER, PAGING, RANGE, whole } from './inputs'
import { endpoint } from './endpoint'

function days(context: ReadContext, query: Paging & DayFilter = {}): Promise<List<DayAnswer>> {
  return context.query((snapshot) => daysPage(snapshot, query))
}

export const DAY_ENDPOINTS = {
  days: endpoint(days, {
    tag: 'Network',
    path: '/stats/days',
    summary: 'Figures for each UTC day, oldest first',
    description: 'It lists each day that has a block in the range, and counts that day whole.',
    query: PAGING.extend(RANGE.shape).extend({
      limit: whole(`Rows in a page, ${LIMITS.pageSize} by default`, 1, LIMITS.pageSize),
      order: ORDER.meta({ description: '`desc` lists the newest first' }),
    }),
    answer: listOf(DayAnswer),
    args: ({ query }) => [query],
  }),
}
