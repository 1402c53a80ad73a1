ALTER TABLE index_state ADD COLUMN searched INTEGER NOT NULL DEFAULT 0;
UPDATE index_state SET searched = COALESCE((SELECT MAX(rowid) + 1 FROM payload_search), 0);
