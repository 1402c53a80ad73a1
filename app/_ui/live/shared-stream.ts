// A browser allows six connections to a server, so its windows share one stream. One window, the leader, holds it
// and passes its events on. This needs only BroadcastChannel: Web Locks need HTTPS, and many phones lack SharedWorker.
import { openStream, streamUrl, type FeedEvent, type FeedListener, type Stream } from './stream'

const HEARTBEAT_MS = 1000
/** A leader that has been silent for this long has crashed or hangs. */
const SILENCE_MS = 3500
/** How long a new window waits to hear of a leader. */
const ANSWER_MS = 80
/** When a leader leaves, the others wait a random part of this, so that one of them is first. */
const SUCCESSION_MS = 300

/** A number means open. It goes up with each reconnection, so that the other windows notice one. */
type Connection = 'connecting' | 'cut' | number

/** A leader's name starts with the time at which it began. Of two leaders, the earlier one stays. */
type Message =
  | { kind: 'join' }
  | { kind: 'lead'; leader: string; connection: Connection }
  | { kind: 'event'; leader: string; event: FeedEvent; data?: string }
  | { kind: 'leave'; leader: string }

export class SharedStream {
  /** Pages of another release may be open too, so change the name along with the messages. */
  private readonly channel = new BroadcastChannel(`ncoin-feed-1 ${streamUrl()}`)
  private leader: string | null = null
  private connection: Connection = 'connecting'
  private heardAt = 0
  /** Only while this window leads. */
  private stream: Stream | null = null
  /** The next heartbeat of a leader, or the moment at which a follower takes over. */
  private timer: ReturnType<typeof setTimeout> | undefined

  constructor(private readonly notify: FeedListener) {
    this.channel.onmessage = ({ data }: MessageEvent<Message>): void => this.receive(data)
    this.post({ kind: 'join' })
    this.leadAfter(ANSWER_MS)
  }

  close(): void {
    if (this.stream) this.post({ kind: 'leave', leader: this.leader! })
    clearTimeout(this.timer)
    this.stream?.close()
    this.channel.close()
  }

  private receive(message: Message): void {
    if (message.kind === 'join') return this.welcome()
    if (message.kind === 'lead') return this.hearLeader(message.leader, message.connection)
    if (message.leader !== this.leader) return
    if (message.kind === 'event') return this.notify(message.event, message.data)
    this.leader = null
    this.leadAfter(Math.random() * SUCCESSION_MS)
  }

  private welcome(): void {
    if (!this.stream) return
    // A page has just been loaded, so the server may be back.
    if (this.connection === 'cut') this.connection = 'connecting'
    this.stream.hurry()
    this.heartbeat()
  }

  private hearLeader(leader: string, connection: Connection): void {
    // A leader that has missed its heartbeats has been replaced, so the other windows need not try as well.
    const hasLeader =
      this.stream !== null || (this.leader !== null && performance.now() - this.heardAt < 2 * HEARTBEAT_MS)
    if (hasLeader && leader > this.leader!) return this.heartbeat()
    this.heardAt = performance.now()
    this.stream?.close()
    this.stream = null
    this.leadAfter(SILENCE_MS + Math.random() * SUCCESSION_MS)
    this.adopt(leader, connection)
  }

  /** Events can be missed while the leader changes, so that is reported as a new `open` too. */
  private adopt(leader: string, connection: Connection): void {
    if (leader === this.leader && connection === this.connection) return
    this.leader = leader
    this.connection = connection
    if (connection !== 'connecting') this.notify(connection === 'cut' ? 'cut' : 'open')
  }

  private leadAfter(ms: number): void {
    clearTimeout(this.timer)
    this.timer = setTimeout(() => this.lead(), ms)
  }

  private lead(): void {
    const leader = `${Date.now()} ${Math.random()}`
    let connections = 0
    this.adopt(leader, 'connecting')
    this.stream = openStream((event, data) => {
      if (event === 'open' || event === 'cut') {
        this.adopt(leader, event === 'open' ? ++connections : event)
        return this.heartbeat()
      }
      this.post({ kind: 'event', leader, event, data })
      this.notify(event, data)
    })
    this.heartbeat()
  }

  private heartbeat(): void {
    if (!this.stream) return
    this.post({ kind: 'lead', leader: this.leader!, connection: this.connection })
    clearTimeout(this.timer)
    this.timer = setTimeout(() => this.heartbeat(), HEARTBEAT_MS)
  }

  private post(message: Message): void {
    this.channel.postMessage(message)
  }
}
