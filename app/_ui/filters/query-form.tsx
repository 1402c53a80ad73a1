'use client'
// Forms that only set the page's query, and their fields. They work without JavaScript too.
import { useEffect, useRef, type ComponentProps, type ReactNode } from 'react'
import { listen } from '../browser/listen'
import type { Params } from '../site/links'
import { count, parseWhole } from '../values/format'
import { splitPeriod } from './query'

/** Carries the rest of a page's query through a form. */
export function HiddenParams({ params }: { params: Params }): ReactNode {
  return Object.entries(params).flatMap(([name, values]) =>
    [values]
      .flat()
      .filter((value) => (value ?? '') !== '')
      .map((value) => <input key={`${name}=${value}`} type="hidden" name={name} value={String(value)} />),
  )
}

/** Makes the URL fit to share: a preset becomes its dates, and empty fields and a needless zone are left out. */
function tidy(data: FormData, form: HTMLFormElement): void {
  // A pressed button and a hidden field can share a name. The button comes first, and only its value is kept.
  for (const { name } of form.querySelectorAll<HTMLButtonElement>('button[name]'))
    if (data.has(name)) data.set(name, data.get(name)!)
  const period = data.get('period')
  if (typeof period === 'string') {
    for (const [name, value] of Object.entries(splitPeriod(period))) data.set(name, value)
    data.delete('period')
  }
  for (const [name, value] of [...data]) if (value === '') data.delete(name)
  const zoneBox = document.querySelector<HTMLInputElement>('input[name=tz]:not([type=hidden])')
  const hasTime = ['since', 'until', 'at'].some((name) => data.has(name))
  if (!hasTime && zoneBox?.value === zoneBox?.defaultValue) data.delete('tz')
}

interface QueryFormProps extends Pick<ComponentProps<'form'>, 'id' | 'className' | 'aria-label' | 'children'> {
  action: string
  /** The id of another form. What has been typed there goes along. */
  includes?: string
}

/** A form that only sets the page's query. Its boxes show what the page shows, also after Back. */
export function QueryForm({ includes, ...props }: QueryFormProps): ReactNode {
  const ref = useRef<HTMLFormElement>(null)
  useEffect(() => {
    const form = ref.current!
    return listen(form, ['formdata'], ({ formData }) => {
      const other = includes && document.getElementById(includes)
      if (other instanceof HTMLFormElement)
        for (const box of other.querySelectorAll<HTMLInputElement>('input:not([type=hidden]), select'))
          formData.set(box.name, box.value)
      tidy(formData, form)
    })
  }, [includes])
  useEffect(() => listen(window, ['pageshow'], ({ persisted }) => persisted && ref.current!.reset()), [])
  // Without `autoComplete`, Back refills the boxes with what was typed last.
  return <form ref={ref} autoComplete="off" {...props} />
}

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
