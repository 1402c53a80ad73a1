-- indexer/database/fill-summaries.ts gives the rows that an index already has their values.
ALTER TABLE index_state ADD COLUMN day BIGINT NOT NULL DEFAULT -1;
ALTER TABLE index_state ADD COLUMN day_number BIGINT NOT NULL DEFAULT -1;
ALTER TABLE index_state ADD COLUMN day_start BIGINT NOT NULL DEFAULT 0;
ALTER TABLE index_state ADD COLUMN day_accounts BIGINT NOT NULL DEFAULT 0;
ALTER TABLE index_state ADD COLUMN day_volume TEXT NOT NULL DEFAULT '0';
ALTER TABLE index_state ADD COLUMN balance_bands TEXT NOT NULL DEFAULT '[]';
ALTER TABLE blocks ADD COLUMN day_number BIGINT NOT NULL DEFAULT 0;
ALTER TABLE blocks ADD COLUMN day_start BIGINT NOT NULL DEFAULT 0;
ALTER TABLE blocks ADD COLUMN day_accounts BIGINT NOT NULL DEFAULT 0;
ALTER TABLE blocks ADD COLUMN day_volume TEXT NOT NULL DEFAULT '0';

CREATE TABLE balance_extremes (
  account_id BIGINT NOT NULL,
  last_sequence BIGINT NOT NULL,
  highest BIGINT NOT NULL,
  highest_sequence BIGINT NOT NULL,
  lowest BIGINT NOT NULL,
  lowest_sequence BIGINT NOT NULL,
  PRIMARY KEY (account_id, last_sequence)
);

CREATE TABLE record_keys (
  transaction_id BIGINT NOT NULL PRIMARY KEY,
  payload_key BIGINT NOT NULL
);
CREATE INDEX record_keys_by_payload ON record_keys (payload_key, transaction_id);
