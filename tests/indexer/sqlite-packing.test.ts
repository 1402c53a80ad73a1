import { join } from 'node:path'
import { expect, onTestFinished, test } from 'vitest'
import { SqliteConnection } from '../../indexer/database/sqlite/connection'
import { scratchFolder } from '../support/scratch'

test("a reader's packed rows are those that the driver gives one by one", () => {
  const path = join(scratchFolder(), 'index.sqlite')
  const plain = new SqliteConnection(path, 'writer')
  plain.script('CREATE TABLE things (id INTEGER PRIMARY KEY, amount INTEGER, words TEXT, bytes BLOB)')
  const things = [
    [2n ** 53n - 1n, '["no list"] \\ \n 🙂', Buffer.of(0, 255)],
    [-1n, '', Buffer.alloc(0)],
    [null, null, null],
    [7n, 'AB', Buffer.alloc(100_000, 1)],
  ]
  for (const values of things) plain.run('INSERT INTO things VALUES (NULL, ?, ?, ?)', values)
  const packed = new SqliteConnection(path, 'reader')
  onTestFinished(() => [packed, plain].forEach((connection) => connection.close()))

  const sql = 'SELECT *, substr(bytes, 2), id - 1, upper(words) FROM things WHERE id <= ? ORDER BY amount DESC'
  for (const count of [0n, 3n, 4n]) {
    expect(packed.query(sql, [count]).rows).toHaveLength(Number(count))
    expect(packed.query(sql, [count]).rows).toEqual(plain.query(sql, [count]).rows)
  }
})
