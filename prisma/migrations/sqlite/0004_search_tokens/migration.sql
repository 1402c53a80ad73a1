-- Payloads get other tokens, which indexer/search/tokens.ts makes. A fill writes them. They need no positions.
DROP TABLE payload_search;
CREATE VIRTUAL TABLE payload_search USING fts5 (
  tokens,
  content = '',
  contentless_delete = 1,
  detail = none,
  tokenize = 'ascii'
);
-- Room for a whole statement's tokens, so that it leaves one segment to merge and not many.
INSERT INTO payload_search (payload_search, rank) VALUES ('hashsize', 8388608);
