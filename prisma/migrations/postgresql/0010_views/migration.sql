-- For analysts. docs/api.md promises these names and columns, so a later migration may only add to them.
-- They have no payloads, since an operator can hide those.
CREATE VIEW chain_blocks AS
SELECT b.id AS depth,
  encode(b.hash, 'hex') AS hash,
  CASE WHEN b.timestamp < 253402300800000 THEN
    to_char(timestamp 'epoch' + b.timestamp / 1000 * interval '1 second', 'YYYY-MM-DD HH24:MI:SS') END AS time,
  encode(p.address, 'hex') AS producer,
  CASE WHEN b.id = 0 THEN 0 ELSE b.transaction_count - 1 END AS transfers,
  CASE WHEN b.id <= s.final_depth THEN 1 ELSE 0 END AS final
FROM blocks b CROSS JOIN (SELECT CAST(substring(network from ',"decimals":([0-9])') AS INTEGER) AS decimals, final_depth FROM index_state WHERE id = 1) s
LEFT JOIN accounts p ON p.id = b.producer_id
WHERE b.id >= 0;

CREATE VIEW chain_transfers AS
SELECT b.id AS depth,
  t.id - b.first_transaction AS position,
  encode(t.hash, 'hex') AS hash,
  CASE WHEN b.timestamp < 253402300800000 THEN
    to_char(timestamp 'epoch' + b.timestamp / 1000 * interval '1 second', 'YYYY-MM-DD HH24:MI:SS') END AS time,
  CASE WHEN t.sender_id IS NULL THEN 'reward'
    WHEN t.sender_id = t.recipient_id AND t.amount = 0 THEN 'record' ELSE 'payment' END AS kind,
  encode(f.address, 'hex') AS sender,
  encode(r.address, 'hex') AS recipient,
  CAST(round(CAST(t.amount AS NUMERIC) * CAST('1e-' || s.decimals AS NUMERIC), s.decimals) AS TEXT) AS amount,
  t.amount AS base_units,
  CASE WHEN b.id <= s.final_depth THEN 1 ELSE 0 END AS final
FROM transactions t CROSS JOIN (SELECT CAST(substring(network from ',"decimals":([0-9])') AS INTEGER) AS decimals, final_depth FROM index_state WHERE id = 1) s
JOIN blocks b ON b.id = t.block_id
LEFT JOIN accounts f ON f.id = t.sender_id
JOIN accounts r ON r.id = t.recipient_id
WHERE t.id >= 0 AND (t.sender_id IS NOT NULL OR t.amount > 0);

CREATE VIEW chain_balances AS
SELECT encode(a.address, 'hex') AS address,
  CAST(round(CAST(a.balance AS NUMERIC) * CAST('1e-' || s.decimals AS NUMERIC), s.decimals) AS TEXT) AS balance,
  a.balance AS base_units,
  a.nonce
FROM accounts a CROSS JOIN (SELECT CAST(substring(network from ',"decimals":([0-9])') AS INTEGER) AS decimals, final_depth FROM index_state WHERE id = 1) s
WHERE a.balance IS NOT NULL;
