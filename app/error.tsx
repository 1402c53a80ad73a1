'use client'
import type { ReactNode } from 'react'
import { Headline } from './_ui/elements/basics'

export default function ErrorPage(): ReactNode {
  return (
    <div className="dead-end">
      <title>Error</title>
      <Headline detail="Nothing on the chain is affected.">This page could not be shown.</Headline>
      <button type="button" className="button" onClick={() => location.reload()}>
        Try again
      </button>
    </div>
  )
}
