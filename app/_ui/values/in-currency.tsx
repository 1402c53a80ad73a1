'use client'
import type { ReactNode } from 'react'
import type { Currency } from '../../../node/support/amounts'
import { setCurrency } from './money'

/** Tells the browser the unit, before any component inside it shows an amount. */
export function InCurrency({ children, ...currency }: Currency & { children: ReactNode }): ReactNode {
  setCurrency(currency)
  return children
}
