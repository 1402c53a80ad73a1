// A process that is killed in the middle of a fill: some batches are committed, and one is written but not committed.
import { migrate } from '../../indexer/database/migrations/migrate'
import { openDatabase } from '../../indexer/database/open'
import { fillingMigrations } from './fixture-migrations'

const [location, folder] = process.argv.slice(2) as [string, string]
let batches = 0
const migrations = fillingMigrations(folder, (table) => {
  if (table === 'transactions' && ++batches === 3) process.kill(process.pid, 'SIGKILL')
})
await migrate(await openDatabase(JSON.parse(location), 'writer'), undefined, migrations)
