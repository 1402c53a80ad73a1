import { Subject, type Observable } from 'rxjs'
import { sizeOf, type ChainEvent } from './events'

/** Back-pressure for a stream: it pauses once it has emitted this many bytes that the consumer has not released. */
export class Demand {
  private readonly released = new Subject<void>()
  readonly released$: Observable<void> = this.released.asObservable()

  constructor(private bytes: number) {}

  get isOpen(): boolean {
    return this.bytes > 0
  }

  take(event: ChainEvent): void {
    this.bytes -= sizeOf(event)
  }

  release(events: ChainEvent[]): void {
    for (const event of events) this.bytes += sizeOf(event)
    this.released.next()
  }
}
