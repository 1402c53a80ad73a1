// The lists of a page, as the browser shows them: which are in use, and how an update would change them.
import { useEffect, useState } from 'react'
import { listen } from '../browser/listen'

/** The lists that an update can change. The steps of Verify (`.checks`) are not among them. */
const LISTS = 'table, ol:not(.checks), ul.rows, ul.outcomes, .strip'
const ROWS = ':scope > tbody > tr, :scope > li, :scope > a'
const POINTING = ['pointerover', 'pointerout', 'pointerdown', 'pointerup'] as const
const USES = [...POINTING, 'focusin', 'focusout', 'selectionchange', 'scroll'] as const
/** A tap's click comes after the finger has left, and a pointer can slip off a list for a moment. */
const LINGER_MS = 400

/** Of the last pointer that was used. */
let pointerType: string | undefined

export function usesTouch(): boolean {
  return pointerType ? pointerType === 'touch' : matchMedia('(pointer: coarse)').matches
}

/** A finger gives no warning of a tap. The strip holds its own tiles, or a phone's home page would never move. */
function mayBeTapped(list: Element): boolean {
  const { top, bottom } = list.getBoundingClientRect()
  return !list.matches('.strip') && bottom > 0 && top < innerHeight
}

function isInUse(list: Element): boolean {
  // A touch screen keeps the focus and `:hover` on whatever was tapped last.
  if (usesTouch() ? mayBeTapped(list) : list.matches(':focus-within, :hover')) return true
  const selection = getSelection()
  return selection !== null && !selection.isCollapsed && selection.containsNode(list, true)
}

function shownLists(): Element[] {
  return [...document.querySelectorAll(`main :is(${LISTS})`)]
}

/** The lists that are pointed at, focused, selected or on a touch screen. `shown` changes when the page does. */
export function useListsInUse(shown: unknown): Element[] {
  const [inUse, setInUse] = useState<Element[]>([])
  useEffect(() => {
    let timer: ReturnType<typeof setTimeout> | undefined
    function look(mayRelease: boolean): void {
      const now = shownLists().filter(isInUse)
      if (now.length === 0 && !mayRelease) return
      setInUse((before) => (before.length === now.length && now.every((list) => before.includes(list)) ? before : now))
    }
    function onUse(event: Event): void {
      if (event instanceof PointerEvent) pointerType = event.pointerType
      look(false)
      clearTimeout(timer)
      timer = setTimeout(() => look(true), LINGER_MS)
    }
    look(usesTouch())
    return listen(document, [...USES], onUse)
  }, [shown])
  return inUse
}

/** A row is identified by its first link, without the block that the link is held at. */
function rowsOf(list: Element | undefined): string[] {
  return [...(list?.querySelectorAll(ROWS) ?? [])].map(
    (row) =>
      (row.closest('a') ?? row.querySelector('a'))?.getAttribute('href')?.replace(/asOf=\d+/, '') ?? row.textContent,
  )
}

function nameOf(list: Element): string {
  return `${list.className} ${list.closest('section')?.querySelector('h2')?.textContent}`
}

export interface Waiting {
  /** New rows of the lists in use. */
  rows: number
  /** Every row is new, so more have probably come than the list has room for. */
  mayBeMore: boolean
}

/** Null if showing `update` would move no row in use: neither its list nor one above it changes. */
export function waitingIn(update: Element, inUse: Element[]): Waiting | null {
  const [shown, updated] = [shownLists(), [...update.querySelectorAll(LISTS)]]
  const reach = shown.findLastIndex((list) => inUse.includes(list)) + 1
  const stays = (list: Element, at: number): boolean =>
    // The strip's height is fixed.
    (list.matches('.strip') && !inUse.includes(list)) || rowsOf(list).join() === rowsOf(updated[at]).join()
  if (shown.slice(0, reach).every(stays)) return null

  const waiting = { rows: 0, mayBeMore: false }
  for (const list of inUse) {
    const before = rowsOf(list)
    const after = rowsOf(updated.find((other) => nameOf(other) === nameOf(list)))
    const added = after.filter((row) => !before.includes(row)).length
    waiting.rows += added
    // The strip's first tile stands for the pool, and always stays.
    const room = after.length - (list.matches('.strip') ? 1 : 0)
    waiting.mayBeMore ||= added > 1 && added === room
  }
  return waiting
}
