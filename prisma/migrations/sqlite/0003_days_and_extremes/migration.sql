-- indexer/database/fill-summaries.ts gives the rows that an index already has their values.
ALTER TABLE index_state ADD COLUMN day INTEGER NOT NULL DEFAULT -1;
ALTER TABLE index_state ADD COLUMN day_number INTEGER NOT NULL DEFAULT -1;
ALTER TABLE index_state ADD COLUMN day_start INTEGER NOT NULL DEFAULT 0;
ALTER TABLE index_state ADD COLUMN day_accounts INTEGER NOT NULL DEFAULT 0;
ALTER TABLE index_state ADD COLUMN day_volume TEXT NOT NULL DEFAULT '0';
ALTER TABLE index_state ADD COLUMN balance_bands TEXT NOT NULL DEFAULT '[]';
ALTER TABLE blocks ADD COLUMN day_number INTEGER NOT NULL DEFAULT 0;
ALTER TABLE blocks ADD COLUMN day_start INTEGER NOT NULL DEFAULT 0;
ALTER TABLE blocks ADD COLUMN day_accounts INTEGER NOT NULL DEFAULT 0;
ALTER TABLE blocks ADD COLUMN day_volume TEXT NOT NULL DEFAULT '0';

CREATE TABLE balance_extremes (
  account_id INTEGER NOT NULL,
  last_sequence INTEGER NOT NULL,
  highest INTEGER NOT NULL,
  highest_sequence INTEGER NOT NULL,
  lowest INTEGER NOT NULL,
  lowest_sequence INTEGER NOT NULL,
  PRIMARY KEY (account_id, last_sequence)
) WITHOUT ROWID;

CREATE TABLE record_keys (
  transaction_id INTEGER NOT NULL PRIMARY KEY,
  payload_key INTEGER NOT NULL
);
CREATE INDEX record_keys_by_payload ON record_keys (payload_key, transaction_id);
