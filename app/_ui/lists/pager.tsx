import type { ReactNode } from 'react'
import { currentDisplay } from '../site/current-display'
import { PagedView, type PagedList, type PagedViewProps } from './pager-view'

interface PagedProps extends Omit<PagedViewProps, 'list'> {
  list: Omit<PagedList, 'rows'> & { items: unknown[] }
}

/** A list's rows with its total, steps and page jump; or words for why it has none. */
export async function Paged({ list, params, ...props }: PagedProps): Promise<ReactNode> {
  const { items, next, previous, total, offset, scannedTo } = list
  return (
    <PagedView
      {...props}
      list={{ rows: items.length, next, previous, total, offset, scannedTo }}
      params={{ ...(await currentDisplay()).params, ...params }}
    />
  )
}
