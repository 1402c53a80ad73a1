'use client'
import type { ReactNode } from 'react'
import { Headline } from './_ui/elements/basics'
import { sitePath } from './_ui/site/base-path'

export default function NotFound(): ReactNode {
  return (
    <div className="dead-end">
      <title>Not found</title>
      <Headline detail="The search finds blocks, transactions and addresses in any spelling.">
        There is no such page.
      </Headline>
      <a className="button" href={sitePath('/')}>
        Go to the overview
      </a>
    </div>
  )
}
