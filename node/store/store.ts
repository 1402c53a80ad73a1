import { Mutex } from 'async-mutex'
import { Level } from 'level'
import { MemoryLevel } from 'memory-level'
import { ReplaySubject, type Observable } from 'rxjs'
import { UserError } from '../protocol/refusal'
import type { Pace } from '../support/pace'
import { causeOf, codeOf } from '../support/system-error'
import { checkFiles } from './check-files'
import { withChecksum } from './checksum'
import { StoreDamage } from './damage'
import {
  checkNotMarked,
  holdsChain,
  keepTableSums,
  makePrivateFolder,
  markDamaged,
  readTableSums,
  WriteCount,
} from './folder'
import { KEY } from './layout'
import { StoreReader, type Database } from './reader'

const MiB = 1024 * 1024
/**
 * Our keys are hashes, so every table overlaps every other, and a large write buffer is merged less often.
 * Compressing base64 at each merge saves little. LevelDB maps its open tables into memory, so they are few and small.
 */
const TUNING = {
  writeBufferSize: 16 * MiB,
  maxFileSize: 2 * MiB,
  maxOpenFiles: 74,
  compression: false,
  cacheSize: 4 * MiB,
}

/** Changes that are written together or not at all. */
export class Batch {
  /** Null deletes. */
  readonly changes = new Map<string, string | null>()

  put(key: string, value: unknown): this {
    return this.putJson(key, JSON.stringify(value))
  }

  putJson(key: string, json: string): this {
    this.changes.set(key, json)
    return this
  }

  delete(key: string): this {
    this.changes.set(key, null)
    return this
  }
}

const isLocked = (error: unknown): boolean => codeOf((error as Error).cause) === 'LEVEL_LOCKED'

function openingError(folder: string, error: unknown): UserError {
  if (error instanceof UserError) return error
  if (codeOf((error as Error).cause) === 'LEVEL_CORRUPTION') return new StoreDamage(folder, causeOf(error))
  const locked = 'it is locked by another process. Stop that one, or choose another folder'
  return new UserError(`Cannot open the data folder ${folder}: ${isLocked(error) ? locked : causeOf(error)}`)
}

/** LevelDB takes its lock before it refuses an existing database, and reads none of it. */
async function checkUnlocked(folder: string): Promise<void> {
  await new Level(folder, { errorIfExists: true, createIfMissing: false }).open().catch((error: unknown) => {
    if (isLocked(error)) throw error
  })
}

export class Store extends StoreReader {
  private readonly failure = new ReplaySubject<UserError>(1)
  /** Why nothing more is written, if that is so. */
  failed: UserError | null = null
  /** Emits when a write fails or damage is found. Nothing is written after that, so the owner should stop. */
  readonly failure$: Observable<UserError> = this.failure.asObservable()
  private readonly writer = new Mutex()
  private writes = 0
  private writeCount: WriteCount | undefined

  private constructor(
    db: Database,
    private readonly folder?: string,
  ) {
    super(db, (detail) => this.fail(new StoreDamage(this.place, detail)))
  }

  /** LevelDB lies directly in the folder, as the original's does. Without a folder, the store is in memory. */
  static async open(folder?: string): Promise<Store> {
    if (folder === undefined) {
      const db = new MemoryLevel({ storeEncoding: 'utf8' })
      await db.open()
      return new Store(db as Database)
    }
    let store: Store | undefined
    try {
      makePrivateFolder(folder)
      checkNotMarked(folder)
      const earlier = readTableSums(folder)
      const sums = await checkFiles(folder, earlier).catch(async () => {
        // Files can look damaged while another node changes them. It may have stopped since, so they are checked again.
        if (holdsChain(folder)) await checkUnlocked(folder)
        return checkFiles(folder, earlier)
      })
      store = await Store.openUnchecked(folder)
      store.writes = store.value<number>(KEY.writes) ?? 0
      store.writeCount = new WriteCount(folder, store.writes)
      keepTableSums(folder, sums)
      return store
    } catch (error) {
      await store?.close()
      throw openingError(folder, error)
    }
  }

  /** Opens a damaged folder, to read what is left of it. Each value is still checked, and nothing can be written. */
  static async salvage(folder: string, damage: StoreDamage): Promise<Store> {
    if (!holdsChain(folder)) throw damage
    const store = await Store.openUnchecked(folder).catch(() => Promise.reject(damage))
    store.fail(damage)
    return store
  }

  private static async openUnchecked(folder: string): Promise<Store> {
    const db = new Level(folder, TUNING)
    await db.open()
    return new Store(db as Database, folder)
  }

  /** Names it in messages. */
  get place(): string {
    return this.folder ?? 'in memory'
  }

  /** Random, so that an index can tell this store from another of the same network. */
  get id(): string {
    return this.value<string>(KEY.id)!
  }

  async isEmpty(): Promise<boolean> {
    return (await this.db.keys({ limit: 1 }).all()).length === 0
  }

  /**
   * The batch is on disk when this resolves. Every write is synced, since LevelDB does not sync a log that it closes,
   * and a power cut would then lose a write that later ones build on. With a `pace`, other work goes on meanwhile.
   * The pool's writes have none, since its clients wait for them.
   */
  write({ changes }: Batch, pace?: Pace): Promise<void> {
    return this.writer.runExclusive(async () => {
      if (this.failed) throw this.failed
      const batch = this.db.batch()
      for (const [key, json] of changes) {
        if (json === null) batch.del(key)
        // Every version must be able to read the format, to say that it is too new.
        else batch.put(key, key === KEY.format ? json : withChecksum(key, json))
        if (pace?.due()) await pace.rest()
      }
      batch.put(KEY.writes, withChecksum(KEY.writes, String(++this.writes)))
      try {
        await batch.write({ sync: true } as object)
        this.writeCount?.set(this.writes)
      } catch (error) {
        // After a failed write, LevelDB's log may end in half a record. Only reopening makes it safe again.
        throw this.fail(
          codeOf(error) === 'LEVEL_CORRUPTION'
            ? new StoreDamage(this.place, causeOf(error))
            : new UserError(`Cannot write to the data folder ${this.place}: ${causeOf(error)}`),
        )
      }
    })
  }

  /** Ends all writing, and tells the owner why. Returns the error, for the caller to throw. */
  fail(error: UserError): UserError {
    if (error instanceof StoreDamage && this.folder !== undefined) markDamaged(this.folder, error)
    if (!this.failed) this.failure.next((this.failed = error))
    return error
  }

  /** Runs `use` on a state that no write changes meanwhile. */
  async read<Result>(use: (reader: StoreReader) => Result | Promise<Result>): Promise<Result> {
    const snapshot = this.db.snapshot()
    try {
      return await use(new StoreReader(this.db, this.damaged, snapshot))
    } finally {
      await snapshot.close()
    }
  }

  /** The same for a `use` that does not wait. */
  readSync<Result>(use: (reader: StoreReader) => Result): Result {
    const snapshot = this.db.snapshot()
    try {
      return use(new StoreReader(this.db, this.damaged, snapshot))
    } finally {
      void snapshot.close()
    }
  }

  async close(): Promise<void> {
    this.failure.complete()
    await this.writer.runExclusive(async () => {
      await this.db.close()
      this.writeCount?.close()
      this.writeCount = undefined
    })
  }
}
