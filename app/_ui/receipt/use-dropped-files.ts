import { useEffect, useEffectEvent, useState } from 'react'

/** A field for one file says what that file is meant to be, so it takes its own drops. */
function isOverField({ target }: DragEvent): boolean {
  return target instanceof Element && target.matches('input[type=file]:not([multiple])')
}

/** Takes files that are dropped anywhere on the page. Returns whether some are being dragged over it. */
export function useDroppedFiles(onFiles: (files: File[]) => void): boolean {
  const [isDragging, setIsDragging] = useState(false)
  const take = useEffectEvent(onFiles)
  useEffect(() => {
    const stop = new AbortController()
    const listen = (name: 'dragover' | 'dragleave' | 'drop', handle: (event: DragEvent) => void): void =>
      addEventListener(name, (event) => event.dataTransfer?.types.includes('Files') && handle(event), stop)
    listen('dragover', (event) => {
      if (isOverField(event)) return
      event.preventDefault()
      setIsDragging(true)
    })
    listen('dragleave', () => setIsDragging(false))
    listen('drop', (event) => {
      setIsDragging(false)
      if (isOverField(event)) return
      event.preventDefault()
      take([...event.dataTransfer!.files])
    })
    return (): void => stop.abort()
  }, [])
  return isDragging
}
