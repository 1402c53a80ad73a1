-- Payloads get the tokens that indexer/search/tokens.ts makes, which do not depend on the locale. A fill writes them.
DROP TABLE payload_search;
CREATE TABLE payload_search (
  id BIGINT NOT NULL PRIMARY KEY,
  tokens TEXT NOT NULL
);
CREATE INDEX payload_search_by_tokens ON payload_search USING gin (array_to_tsvector(string_to_array(tokens, ' ')));
