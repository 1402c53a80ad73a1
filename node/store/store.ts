import { readdir } from 'node:fs/promises'
import { Level } from 'level'
import { MemoryLevel } from 'memory-level'
import { ReplaySubject, type Observable } from 'rxjs'
import { UserError } from '../protocol/refusal'
import { causeOf, codeOf } from '../support/system-error'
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

/** Without its CURRENT file LevelDB would start a new database, and delete the tables of the old one. */
async function checkCurrentFile(folder: string): Promise<void> {
  const names = await readdir(folder).catch((): string[] => [])
  if (names.includes('CURRENT') || !names.some((name) => /^\d+\.(ldb|sst|log)$/.test(name))) return
  const manifest = names.findLast((name) => name.startsWith('MANIFEST-'))
  const cure = manifest ? `Write the line "${manifest}" into that file` : 'Restore it from a backup'
  throw new UserError(`The data folder ${folder} is damaged: it lacks the file CURRENT. ${cure}`)
}

export class Store extends StoreReader {
  private readonly failure = new ReplaySubject<UserError>(1)
  /** The write that failed, if one has. */
  failed: UserError | null = null
  /** Emits when a write fails. Nothing is written after that, so the owner should stop. */
  readonly failure$: Observable<UserError> = this.failure.asObservable()

  private constructor(
    db: Database,
    /** Names it in messages. */
    readonly place: string,
  ) {
    super(db)
  }

  /** LevelDB lies directly in the folder, as the original's does. Without a folder, the store is in memory. */
  static async open(folder?: string): Promise<Store> {
    if (folder !== undefined) await checkCurrentFile(folder)
    const db = (
      folder === undefined ? new MemoryLevel({ storeEncoding: 'utf8' }) : new Level(folder, TUNING)
    ) as Database
    try {
      await db.open()
    } catch (error) {
      const locked = codeOf((error as Error).cause) === 'LEVEL_LOCKED'
      const cause = locked ? 'it is locked by another process. Stop that one, or choose another folder' : causeOf(error)
      throw new UserError(`Cannot open the data folder ${folder}: ${cause}`)
    }
    return new Store(db, folder ?? 'in memory')
  }

  /** Random, so that an index can tell this store from another of the same network. */
  get id(): string {
    return this.value<string>(KEY.id)!
  }

  async isEmpty(): Promise<boolean> {
    return (await this.db.keys({ limit: 1 }).all()).length === 0
  }

  /** With `sync`, the batch and all before it are on disk when this resolves. */
  async write({ changes }: Batch, { sync }: { sync: boolean }): Promise<void> {
    if (this.failed) throw this.failed
    const batch = this.db.batch()
    for (const [key, value] of changes) {
      if (value === null) batch.del(key)
      else batch.put(key, value)
    }
    try {
      await batch.write({ sync } as object)
    } catch (error) {
      // After a failed write, LevelDB's log may end in half a record. Only reopening makes it safe again.
      this.failed = new UserError(`Cannot write to the data folder ${this.place}: ${causeOf(error)}`)
      this.failure.next(this.failed)
      throw this.failed
    }
  }

  /** Runs `use` on a state that no write changes meanwhile. */
  async snapshot<Result>(use: (reader: StoreReader) => Result | Promise<Result>): Promise<Result> {
    const snapshot = this.db.snapshot()
    try {
      return await use(new StoreReader(this.db, snapshot))
    } finally {
      await snapshot.close()
    }
  }

  /** The same for a `use` that does not wait. */
  snapshotSync<Result>(use: (reader: StoreReader) => Result): Result {
    const snapshot = this.db.snapshot()
    try {
      return use(new StoreReader(this.db, snapshot))
    } finally {
      void snapshot.close()
    }
  }

  async close(): Promise<void> {
    this.failure.complete()
    await this.db.close()
  }
}
