'use client'
import type { ReactNode } from 'react'

export function PrintButton(): ReactNode {
  return (
    <button type="button" className="button needs-js" onClick={() => print()}>
      Print or save as PDF
    </button>
  )
}
