CREATE TABLE index_state (
  id INTEGER NOT NULL PRIMARY KEY,
  store_id TEXT NOT NULL,
  network TEXT NOT NULL,
  version INTEGER NOT NULL,
  tip_hash TEXT NOT NULL,
  depth INTEGER NOT NULL,
  transactions INTEGER NOT NULL,
  accounts INTEGER NOT NULL,
  supply TEXT NOT NULL,
  producers INTEGER NOT NULL,
  forks INTEGER NOT NULL,
  journal_cursor INTEGER NOT NULL,
  next_account_id INTEGER NOT NULL,
  lowest_block_id INTEGER NOT NULL,
  lowest_transaction_id INTEGER NOT NULL,
  orphan_depth INTEGER NOT NULL
);

CREATE TABLE blocks (
  id INTEGER NOT NULL PRIMARY KEY,
  hash BLOB NOT NULL,
  hash_key INTEGER NOT NULL,
  depth INTEGER NOT NULL,
  parent_hash BLOB,
  merkle_root BLOB,
  payload BLOB,
  timestamp INTEGER,
  nonce INTEGER,
  producer_id INTEGER,
  signature BLOB,
  size INTEGER NOT NULL,
  first_transaction INTEGER NOT NULL,
  transaction_count INTEGER NOT NULL,
  volume TEXT NOT NULL,
  supply TEXT NOT NULL,
  accounts INTEGER NOT NULL
);
CREATE INDEX blocks_by_hash ON blocks (hash_key);
CREATE INDEX blocks_by_producer ON blocks (producer_id, id);

CREATE TABLE transactions (
  id INTEGER NOT NULL PRIMARY KEY,
  hash BLOB NOT NULL,
  hash_key INTEGER NOT NULL,
  occurrence INTEGER NOT NULL,
  block_id INTEGER NOT NULL,
  sender_id INTEGER,
  sender_entry INTEGER,
  recipient_id INTEGER NOT NULL,
  recipient_entry INTEGER NOT NULL,
  amount INTEGER NOT NULL,
  nonce INTEGER NOT NULL,
  payload BLOB NOT NULL,
  signature BLOB,
  flags INTEGER NOT NULL
);
CREATE INDEX transactions_by_hash ON transactions (hash_key, occurrence);

CREATE TABLE accounts (
  id INTEGER NOT NULL PRIMARY KEY,
  address BLOB NOT NULL,
  address_key INTEGER NOT NULL,
  balance INTEGER,
  entries INTEGER NOT NULL
);
CREATE INDEX accounts_by_address ON accounts (address_key);
CREATE INDEX accounts_by_balance ON accounts (balance, address_key, id);

CREATE TABLE entries (
  account_id INTEGER NOT NULL,
  sequence INTEGER NOT NULL,
  transaction_id INTEGER NOT NULL,
  balance INTEGER NOT NULL,
  nonce INTEGER NOT NULL,
  incoming INTEGER NOT NULL,
  outgoing INTEGER NOT NULL,
  received TEXT NOT NULL,
  sent TEXT NOT NULL,
  PRIMARY KEY (account_id, sequence)
) WITHOUT ROWID;

CREATE TABLE producers (
  id INTEGER NOT NULL PRIMARY KEY,
  account_id INTEGER NOT NULL,
  blocks INTEGER NOT NULL
);
CREATE UNIQUE INDEX producers_by_account ON producers (account_id);

CREATE TABLE forks (
  id INTEGER NOT NULL PRIMARY KEY,
  fork_depth INTEGER NOT NULL,
  fork_hash TEXT NOT NULL,
  old_depth INTEGER NOT NULL,
  old_hash TEXT NOT NULL,
  new_depth INTEGER NOT NULL,
  new_hash TEXT NOT NULL,
  at INTEGER NOT NULL
);

-- Prisma has no model for this. indexer/database/sqlite-search.ts makes the tokens.
CREATE VIRTUAL TABLE payload_search USING fts5 (
  text,
  content = '',
  contentless_delete = 1,
  tokenize = 'ascii'
);
-- Room for a whole statement's tokens, so that it leaves one segment to merge and not many.
INSERT INTO payload_search (payload_search, rank) VALUES ('hashsize', 8388608);
