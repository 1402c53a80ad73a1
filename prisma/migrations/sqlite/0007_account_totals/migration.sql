-- An account's row repeats its last entry. A fill copies those.
ALTER TABLE accounts ADD COLUMN last_transaction INTEGER;
ALTER TABLE accounts ADD COLUMN nonce INTEGER NOT NULL DEFAULT 0;
ALTER TABLE accounts ADD COLUMN incoming INTEGER NOT NULL DEFAULT 0;
ALTER TABLE accounts ADD COLUMN outgoing INTEGER NOT NULL DEFAULT 0;
ALTER TABLE accounts ADD COLUMN received TEXT NOT NULL DEFAULT '0';
ALTER TABLE accounts ADD COLUMN sent TEXT NOT NULL DEFAULT '0';
