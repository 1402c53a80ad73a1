import { useEffect, useState } from 'react'

/** While `isNeeded`, asks the browser not to erase this site's storage by itself, and gives whether it has agreed. */
export function usePersistentStorage(isNeeded: boolean): boolean {
  const [isGranted, setIsGranted] = useState(false)
  useEffect(() => {
    // Plain HTTP and older browsers have no such request.
    if (isNeeded) navigator.storage?.persist?.().then(setIsGranted, () => setIsGranted(false))
  }, [isNeeded])
  return isGranted
}
