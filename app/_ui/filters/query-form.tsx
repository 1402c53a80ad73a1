'use client'
import { useEffect, useRef, type ComponentProps, type ReactNode } from 'react'
import type { Params } from '../site/links'
import { splitPeriod } from './range-params'

/** Carries the rest of a page's query through a form. */
export function HiddenParams({ params }: { params: Params }): ReactNode {
  return Object.entries(params).flatMap(([name, values]) =>
    [values]
      .flat()
      .filter((value) => (value ?? '') !== '')
      .map((value) => <input key={`${name}=${value}`} type="hidden" name={name} value={String(value)} />),
  )
}

/** Leaves a URL that is fit to share: with dates for a preset, and with no empty field or needless zone. */
function tidy(data: FormData, form: HTMLFormElement): void {
  // The pressed button stands before the hidden field that has its former value.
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
    const restore = ({ persisted }: PageTransitionEvent): void => void (persisted && form.reset())
    const prepare = ({ formData }: FormDataEvent): void => {
      const other = includes && document.getElementById(includes)
      if (other instanceof HTMLFormElement)
        for (const box of other.querySelectorAll<HTMLInputElement>('input:not([type=hidden]), select'))
          formData.set(box.name, box.value)
      tidy(formData, form)
    }
    addEventListener('pageshow', restore)
    form.addEventListener('formdata', prepare)
    return (): void => {
      removeEventListener('pageshow', restore)
      form.removeEventListener('formdata', prepare)
    }
  }, [includes])
  // Without `autoComplete`, Back refills the boxes with what was typed last.
  return <form ref={ref} autoComplete="off" {...props} />
}
