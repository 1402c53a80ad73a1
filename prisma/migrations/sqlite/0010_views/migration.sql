-- For analysts. docs/api.md promises these names and columns, so a later migration may only add to them.
-- They have no payloads, since an operator can hide those.
CREATE VIEW chain_blocks AS
SELECT b.id AS depth,
  nullif(lower(hex(b.hash)), '') AS hash,
  datetime(b.timestamp / 1000, 'unixepoch') AS time,
  nullif(lower(hex(p.address)), '') AS producer,
  CASE WHEN b.id = 0 THEN 0 ELSE b.transaction_count - 1 END AS transfers,
  CASE WHEN b.id <= s.final_depth THEN 1 ELSE 0 END AS final
FROM blocks b CROSS JOIN (SELECT json_extract(network, '$.decimals') AS decimals, final_depth FROM index_state WHERE id = 1) s
LEFT JOIN accounts p ON p.id = b.producer_id
WHERE b.id >= 0;

CREATE VIEW chain_transfers AS
SELECT b.id AS depth,
  t.id - b.first_transaction AS position,
  nullif(lower(hex(t.hash)), '') AS hash,
  datetime(b.timestamp / 1000, 'unixepoch') AS time,
  CASE WHEN t.sender_id IS NULL THEN 'reward'
    WHEN t.sender_id = t.recipient_id AND t.amount = 0 THEN 'record' ELSE 'payment' END AS kind,
  nullif(lower(hex(f.address)), '') AS sender,
  nullif(lower(hex(r.address)), '') AS recipient,
  CASE WHEN s.decimals = 0 THEN CAST(t.amount AS TEXT)
    ELSE printf('%d.%0*d', t.amount / CAST('1' || substr('00000000', 1, s.decimals) AS INTEGER), s.decimals, t.amount % CAST('1' || substr('00000000', 1, s.decimals) AS INTEGER)) END AS amount,
  t.amount AS base_units,
  CASE WHEN b.id <= s.final_depth THEN 1 ELSE 0 END AS final
FROM transactions t CROSS JOIN (SELECT json_extract(network, '$.decimals') AS decimals, final_depth FROM index_state WHERE id = 1) s
JOIN blocks b ON b.id = t.block_id
LEFT JOIN accounts f ON f.id = t.sender_id
JOIN accounts r ON r.id = t.recipient_id
WHERE t.id >= 0 AND (t.sender_id IS NOT NULL OR t.amount > 0);

CREATE VIEW chain_balances AS
SELECT nullif(lower(hex(a.address)), '') AS address,
  CASE WHEN s.decimals = 0 THEN CAST(a.balance AS TEXT)
    ELSE printf('%d.%0*d', a.balance / CAST('1' || substr('00000000', 1, s.decimals) AS INTEGER), s.decimals, a.balance % CAST('1' || substr('00000000', 1, s.decimals) AS INTEGER)) END AS balance,
  a.balance AS base_units,
  a.nonce
FROM accounts a CROSS JOIN (SELECT json_extract(network, '$.decimals') AS decimals, final_depth FROM index_state WHERE id = 1) s
WHERE a.balance IS NOT NULL;
