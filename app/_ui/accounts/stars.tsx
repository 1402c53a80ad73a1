'use client'
import { useEffect, useState, type ReactNode } from 'react'
import { parseAccount, parseAddress } from '../../../node/protocol/ids'
import { LIMITS } from '../../../node/protocol/limits'
import { countOf, quote } from '../../../node/support/text'
import { Notice } from '../elements/basics'
import { Field, FileField, LocalForm, useTask } from '../elements/fields'
import { accountsPath, exportBook, importBook, setStar, useStars } from './address-book'

export function StarButton({ account }: { account: string }): ReactNode {
  const stars = useStars()
  const task = useTask()
  const hasStar = stars?.includes(account) ?? false
  return (
    <>
      <button
        type="button"
        className="button needs-js"
        aria-pressed={hasStar}
        disabled={!stars}
        onClick={() => task.run(() => setStar(account, !hasStar))}
      >
        <span aria-hidden>{hasStar ? '★' : '☆'}</span> Star
      </button>
      {hasStar && <a href={accountsPath(stars!)}>Your starred accounts</a>}
      {task.failure}
    </>
  )
}

/** The stars stay in the browser, so it is the browser that puts them into the URL. */
export function OpenStarred(): ReactNode {
  const stars = useStars()
  useEffect(() => void (stars?.length && location.replace(accountsPath(stars))), [stars])
  return null
}

export function ChooseAccounts({ shown }: { shown: string[] }): ReactNode {
  const [text, setText] = useState(shown.join('\n'))
  const task = useTask()
  function show(): void {
    const words = text.split(/[\s,;]+/).filter(Boolean)
    const wrong = words.findIndex((word) => !parseAddress(word) && !shown.includes(word))
    if (wrong >= 0) throw new Error(`number ${wrong + 1}, ${quote(words[wrong]!, 12)}, is no address`)
    const accounts = [...new Set(words.map(parseAccount))]
    if (accounts.length > LIMITS.accountsTogether)
      throw new Error(
        `at most ${LIMITS.accountsTogether} accounts are shown together, and these are ${accounts.length}`,
      )
    location.assign(accountsPath(accounts))
  }
  return (
    <LocalForm task={task} onSubmit={() => task.run(show)}>
      <Field
        multiline
        label="Addresses"
        className="mono"
        rows={3}
        hint="One on each line."
        required
        value={text}
        onText={setText}
      />
      {task.failure}
      <button className="button needs-js">Show them together</button>
    </LocalForm>
  )
}

export function AddressBook(): ReactNode {
  const [stars, task] = [useStars(), useTask()]
  const [outcome, setOutcome] = useState<string | null>(null)
  return (
    <LocalForm task={task} onSubmit={() => task.run(exportBook)}>
      <p className="muted">
        They are kept only in this browser.{' '}
        {stars && stars.length > 0 && <a href={accountsPath(stars)}>Show {countOf(stars.length, 'starred account')}</a>}
      </p>
      <FileField
        label="Import a file of them"
        hint="It is read here, not uploaded."
        onFile={(file) => task.run(async () => (setOutcome(null), setOutcome(await importBook(file))))}
      />
      {outcome && <Notice tone="good">{outcome}</Notice>}
      {task.failure}
      <button className="button icon-download needs-js">Export labels and stars</button>
    </LocalForm>
  )
}
