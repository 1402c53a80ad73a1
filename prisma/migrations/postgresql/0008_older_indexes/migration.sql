-- An index that version 0.1.0 began does not say that its network has no finality.
UPDATE index_state SET network = substr(network, 1, length(network) - 1) || ',"finality":false}'
WHERE network NOT LIKE '%,"finality":%';

-- An index without this comment may stand in another schema than its URL names: see moveOlderIndex.
COMMENT ON TABLE index_state IS 'The ncoin index';
