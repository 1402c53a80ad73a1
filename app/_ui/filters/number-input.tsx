'use client'
import type { ComponentProps, ReactNode } from 'react'
import { count, parseWhole } from '../values/format'

interface NumberInputProps extends Pick<
  ComponentProps<'input'>,
  'name' | 'required' | 'defaultValue' | 'aria-label' | 'aria-invalid'
> {
  min?: number
  max?: number
}

/** A text field, because one of type `number` drops the commas as they are typed, and so reads `1,5` as 15. */
export function NumberInput({ min = 0, max = Infinity, ...input }: NumberInputProps): ReactNode {
  function validate(field: HTMLInputElement | null): void {
    if (!field) return
    const value = parseWhole(field.value)
    const fits = field.value === '' || (value !== null && value >= min && value <= max)
    const range = `from ${count(min)}${max === Infinity ? '' : ` to ${count(max)}`}`
    field.setCustomValidity(fits ? '' : `Enter a whole number ${range}.`)
  }
  return (
    <input
      className="number-input"
      inputMode="numeric"
      autoComplete="off"
      // The ref runs at each render, so a value is checked again when the chain has grown.
      ref={validate}
      onInput={({ currentTarget }) => validate(currentTarget)}
      {...input}
    />
  )
}
