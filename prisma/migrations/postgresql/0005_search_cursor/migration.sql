ALTER TABLE index_state ADD COLUMN searched BIGINT NOT NULL DEFAULT 0;
UPDATE index_state SET searched = COALESCE((SELECT MAX(id) + 1 FROM payload_search), 0);
