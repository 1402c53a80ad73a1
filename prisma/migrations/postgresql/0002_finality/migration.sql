-- An index from before this migration is of a network without finality, so null is right for all its rows.
ALTER TABLE index_state ADD COLUMN final_depth BIGINT;
ALTER TABLE index_state ADD COLUMN final_hash TEXT;
ALTER TABLE index_state ADD COLUMN votes TEXT;
ALTER TABLE index_state ADD COLUMN changed_by TEXT;
ALTER TABLE blocks ADD COLUMN vote TEXT;

CREATE TABLE membership_changes (
  depth BIGINT NOT NULL PRIMARY KEY,
  block_hash TEXT NOT NULL,
  timestamp BIGINT NOT NULL,
  vote TEXT NOT NULL
);
