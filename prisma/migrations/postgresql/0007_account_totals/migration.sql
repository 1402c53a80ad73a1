-- An account's row repeats its last entry. A fill copies those.
ALTER TABLE accounts ADD COLUMN last_transaction BIGINT;
ALTER TABLE accounts ADD COLUMN nonce BIGINT NOT NULL DEFAULT 0;
ALTER TABLE accounts ADD COLUMN incoming BIGINT NOT NULL DEFAULT 0;
ALTER TABLE accounts ADD COLUMN outgoing BIGINT NOT NULL DEFAULT 0;
ALTER TABLE accounts ADD COLUMN received TEXT NOT NULL DEFAULT '0';
ALTER TABLE accounts ADD COLUMN sent TEXT NOT NULL DEFAULT '0';
