import { useEffect } from 'react'

/** While `isNeeded`, the browser asks before it leaves the page. */
export function useLeaveWarning(isNeeded: boolean): void {
  useEffect(() => {
    if (!isNeeded) return
    const askFirst = (event: Event): void => event.preventDefault()
    addEventListener('beforeunload', askFirst)
    return (): void => removeEventListener('beforeunload', askFirst)
  }, [isNeeded])
}
