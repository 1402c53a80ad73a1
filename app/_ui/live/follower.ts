// Decides from the server's events when an open page must be refreshed. A block costs one request, which all visitors share.
import type { StatusAnswer } from '../../../indexer/answers'
import type { BlockRef } from '../../../node/protocol/types'
import { explorerClient } from '../browser/explorer-client'
import { concerns, listenToFeed, PAGE_CHECK_MS } from './feed'
import { fingerprint, type Fingerprint, type Follow } from './follow'
import { pace } from './pacer'
import type { FeedListener } from './stream'

/** After a request has failed while the stream is open. */
const RETRY_MS = 2000
/** An update that takes longer is still waited for, but the page no longer says that it is live. */
const OVERDUE_MS = 4500

export interface FollowedPage {
  /** What it follows, and the state that it was last rendered from. */
  read(): { follow: Follow; rendered: Fingerprint | null }
  /** False if the server gave no page. */
  refresh(): Promise<boolean>
  onStatus(status: StatusAnswer): void
  onCurrent(): void
  onCut(): void
}

/** What the events since the last request say about the page. */
interface Changes {
  isStale?: boolean
  /** The page may be stale, and comparing it with the server's status will tell. */
  needsCheck?: boolean
  tip?: string
  finalDepth?: number
}

export class Follower {
  private changes: Changes
  private isStreaming = false
  private hasOpened = false
  private timer: ReturnType<typeof setTimeout> | undefined
  private readonly pacer = pace(() => {
    const overdue = setTimeout(() => this.isStreaming && this.page.onCut(), OVERDUE_MS)
    return this.update().finally(() => clearTimeout(overdue))
  })
  private readonly stopListening: () => void

  constructor(
    private readonly page: FollowedPage,
    isStale: boolean,
  ) {
    this.changes = { isStale }
    this.checkAfter(PAGE_CHECK_MS)
    this.stopListening = listenToFeed((event, data) => this.onEvent(event, data))
  }

  stop(): void {
    this.isStreaming = false
    clearTimeout(this.timer)
    this.pacer.cancel()
    this.stopListening()
  }

  private onEvent(event: Parameters<FeedListener>[0], data = ''): void {
    this.isStreaming = event !== 'cut'
    if (event === 'cut') return this.page.onCut()
    const { blocks, pool, never } = this.page.read().follow
    if (event === 'open') {
      // After a reconnection, events were missed. After the first connection, the status shows whether any were.
      this.note({ needsCheck: true, isStale: this.changes.isStale || this.hasOpened })
      this.hasOpened = true
    } else if (event === 'warnings') this.note({ needsCheck: true })
    else if (event === 'reorg') this.note(never ? { needsCheck: true } : { isStale: true })
    else if (never) return
    else if (event === 'block' && blocks) this.note({ tip: (JSON.parse(data) as BlockRef).hash })
    else if (event === 'final' && blocks) this.note({ finalDepth: (JSON.parse(data) as BlockRef).depth })
    else if (event === 'pool' && (typeof pool === 'object' ? concerns(data, pool.about) : pool))
      this.note({ isStale: true })
  }

  private note(changes: Changes): void {
    Object.assign(this.changes, changes)
    this.pacer.request()
  }

  private checkAfter(ms: number): void {
    clearTimeout(this.timer)
    this.timer = setTimeout(() => {
      this.checkAfter(PAGE_CHECK_MS)
      if (document.hidden) return
      // Behind a proxy that buffers it, the stream neither opens nor fails, so it is reported as cut here.
      if (this.isStreaming) this.note({ needsCheck: true })
      else this.page.onCut()
    }, ms)
  }

  private async update(): Promise<void> {
    if (!this.isStreaming) return
    const { needsCheck } = this.changes
    let isStale = this.isBehind(this.changes)
    this.changes = {}
    if (!isStale && !needsCheck) return
    if (needsCheck) {
      const status = await explorerClient()
        .status()
        .catch(() => null)
      if (!status || !this.isStreaming) return this.fail(isStale)
      this.page.onStatus(status)
      isStale ||= this.differsFrom(status)
    }
    if (isStale && !this.page.read().follow.never && !(await this.page.refresh())) return this.fail(true)
    if (!this.isStreaming) return
    this.page.onCurrent()
    this.checkAfter(PAGE_CHECK_MS)
  }

  private fail(isStale: boolean): void {
    this.changes.isStale ||= isStale
    if (!this.isStreaming) return
    this.page.onCut()
    this.checkAfter(RETRY_MS * (0.5 + Math.random()))
  }

  /** A refresh renders the newest state, so the page may already show a block whose event comes later. */
  private isBehind({ isStale, tip, finalDepth = -1 }: Changes): boolean {
    const { rendered } = this.page.read()
    return isStale || (tip !== undefined && tip !== rendered?.tip) || finalDepth > (rendered?.finalDepth ?? -1)
  }

  private differsFrom(status: StatusAnswer): boolean {
    const { follow, rendered } = this.page.read()
    return JSON.stringify(fingerprint(status, follow)) !== JSON.stringify(rendered)
  }
}
