import { filter, firstValueFrom, Subject } from 'rxjs'

/** How many bytes of new blocks each of a stream's subscribers has yet to read. */
export class Backlogs {
  private readonly bytes = new Map<object, number>()
  private readonly shrunk = new Subject<void>()

  constructor(private readonly shortBytes: number) {}

  /** Returns what forgets the subscriber again. */
  track(subscriber: object): () => void {
    this.bytes.set(subscriber, 0)
    return () => {
      this.bytes.delete(subscriber)
      this.shrunk.next()
    }
  }

  grow(bytes: number): void {
    for (const [subscriber, unread] of this.bytes) this.bytes.set(subscriber, unread + bytes)
  }

  shrink(subscriber: object, bytes: number): void {
    const unread = this.bytes.get(subscriber)
    if (!unread) return
    this.bytes.set(subscriber, Math.max(0, unread - bytes))
    this.shrunk.next()
  }

  async whenShort(): Promise<void> {
    const areShort = (): boolean => [...this.bytes.values()].every((unread) => unread <= this.shortBytes)
    if (!areShort()) await firstValueFrom(this.shrunk.pipe(filter(areShort)))
  }
}
