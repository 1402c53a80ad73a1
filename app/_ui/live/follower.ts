// Decides when an open page asks the server for what. A block costs one request, which is the same for every visitor.
import type { StatusAnswer } from '../../../indexer/answers'
import type { BlockRef } from '../../../node/protocol/types'
import { explorerClient } from '../site/client'
import { CHECK_MS, concerns, listenToFeed } from './feed'
import { fingerprint, type Fingerprint, type Follow } from './follow'
import { pace } from './pacer'
import type { FeedListener } from './stream'

/** After a request has failed while the stream is open. */
const RETRY_MS = 2000

export interface FollowedPage {
  /** What it follows, and the state that it was last rendered from. */
  read(): { follow: Follow; rendered: Fingerprint | null }
  /** False if the server gave no page. */
  refresh(): Promise<boolean>
  onStatus(status: StatusAnswer): void
  onCurrent(): void
  onCut(): void
}

/** What has been heard since the last request began. */
interface News {
  isStale?: boolean
  /** Only the status can tell whether the page is stale. */
  isInDoubt?: boolean
  tip?: string
  finalDepth?: number
}

export class Follower {
  private news: News
  private isStreaming = false
  private hasOpened = false
  private timer: ReturnType<typeof setTimeout> | undefined
  private readonly pacer = pace(() => this.update())
  private readonly stopListening: () => void

  constructor(
    private readonly page: FollowedPage,
    isStale: boolean,
  ) {
    this.news = { isStale }
    this.checkAfter(CHECK_MS)
    this.stopListening = listenToFeed((event, data) => this.hear(event, data))
  }

  stop(): void {
    this.isStreaming = false
    clearTimeout(this.timer)
    this.pacer.cancel()
    this.stopListening()
  }

  private hear(event: Parameters<FeedListener>[0], data = ''): void {
    this.isStreaming = event !== 'cut'
    if (event === 'cut') return this.page.onCut()
    const { blocks, pool, never } = this.page.read().follow
    if (event === 'open') {
      // The first `open` is no news: the status shows whether anything happened since the page was rendered.
      this.note({ isInDoubt: true, isStale: this.news.isStale || this.hasOpened })
      this.hasOpened = true
    } else if (event === 'warnings') this.note({ isInDoubt: true })
    else if (event === 'reorg') this.note(never ? { isInDoubt: true } : { isStale: true })
    else if (never) return
    else if (event === 'block' && blocks) this.note({ tip: (JSON.parse(data) as BlockRef).hash })
    else if (event === 'final' && blocks) this.note({ finalDepth: (JSON.parse(data) as BlockRef).depth })
    else if (event === 'pool' && (typeof pool === 'object' ? concerns(data, pool.about) : pool))
      this.note({ isStale: true })
  }

  private note(news: News): void {
    Object.assign(this.news, news)
    this.pacer.request()
  }

  private checkAfter(ms: number): void {
    clearTimeout(this.timer)
    this.timer = setTimeout(() => {
      this.checkAfter(CHECK_MS)
      if (document.hidden) return
      // A stream that a proxy holds back neither opens nor fails.
      if (this.isStreaming) this.note({ isInDoubt: true })
      else this.page.onCut()
    }, ms)
  }

  private async update(): Promise<void> {
    if (!this.isStreaming) return
    const { isInDoubt } = this.news
    let isStale = this.showsLessThan(this.news)
    this.news = {}
    if (!isStale && !isInDoubt) return
    if (isInDoubt) {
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
    this.checkAfter(CHECK_MS)
  }

  private fail(isStale: boolean): void {
    this.news.isStale ||= isStale
    if (!this.isStreaming) return
    this.page.onCut()
    this.checkAfter(RETRY_MS * (0.5 + Math.random()))
  }

  /** A page can be ahead of the events, since the server renders the newest state. */
  private showsLessThan({ isStale, tip, finalDepth = -1 }: News): boolean {
    const { rendered } = this.page.read()
    return isStale || (tip !== undefined && tip !== rendered?.tip) || finalDepth > (rendered?.finalDepth ?? -1)
  }

  private differsFrom(status: StatusAnswer): boolean {
    const { follow, rendered } = this.page.read()
    return JSON.stringify(fingerprint(status, follow)) !== JSON.stringify(rendered)
  }
}
