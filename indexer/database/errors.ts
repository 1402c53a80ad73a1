import { UserError } from '../../node/protocol/refusal'

/** The index cannot be used as it is, and is rebuilt from the store. */
export class UnusableIndex extends Error {
  override name = 'UnusableIndex'
}

/** The database's server is away. Trying again later may work. */
export class UnreachableDatabase extends UserError {
  override name = 'UnreachableDatabase'
}

/** The server gave up a transaction for another's sake, or for a standby's replay. Trying again at once may work. */
export class CancelledTransaction extends UnreachableDatabase {
  override name = 'CancelledTransaction'
}

/** The index is as good as away until the restore has ended. */
export class RestoreUnderWay extends UnreachableDatabase {
  override name = 'RestoreUnderWay'

  constructor() {
    super('pg_restore is at work in its database')
  }
}

/** The index is in another state than its writer left, as after a restore. A new writer can go on from there. */
export class MovedIndex extends Error {
  override name = 'MovedIndex'

  constructor() {
    super('another program has changed it')
  }
}

/** Our settings, prepared statements and the writer's lock all last as long as a connection to the server. */
export class SharedConnections extends UserError {
  override name = 'SharedConnections'

  constructor() {
    super(
      'The database URL leads to a pooler in transaction or statement mode, and ncoin needs connections of its own. Put the pooler in session mode, or connect to PostgreSQL directly',
    )
  }
}

/** Others may depend on the index in a database server, so only the operator can have it replaced. */
export class ForeignIndex extends UserError {
  override name = 'ForeignIndex'

  constructor() {
    super(
      'The PostgreSQL database holds the index of another data folder. Choose another database, or replace that index with "ncoin reindex" and the same -d and --database-url',
    )
  }
}
