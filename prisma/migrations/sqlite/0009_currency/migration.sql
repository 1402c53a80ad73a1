-- No network of an older index has any of the genesis options.
UPDATE index_state
SET network = substr(network, 1, length(network) - 1) || ',"reward":100,"unit":"coins","decimals":0,"idleInterval":null}'
WHERE network NOT LIKE '%,"idleInterval":%';

ALTER TABLE accounts ADD COLUMN empty INTEGER NOT NULL DEFAULT 0;
ALTER TABLE entries ADD COLUMN empty INTEGER NOT NULL DEFAULT 0;

-- Only the accounts that were ever sent 0 have rows to change.
UPDATE entries SET empty = counted.empty
FROM (
  SELECT e.account_id, e.sequence,
    SUM(CASE WHEN t.amount = 0 AND COALESCE(t.sender_id, 0) <> e.account_id THEN 1 ELSE 0 END)
      OVER (PARTITION BY e.account_id ORDER BY e.sequence) AS empty
  FROM entries e JOIN transactions t ON t.id = e.transaction_id
  WHERE e.account_id IN (SELECT recipient_id FROM transactions WHERE amount = 0 AND COALESCE(sender_id, 0) <> recipient_id)
) AS counted
WHERE entries.account_id = counted.account_id AND entries.sequence = counted.sequence AND counted.empty > 0;

UPDATE accounts SET empty = e.empty
FROM entries e WHERE e.account_id = accounts.id AND e.sequence = accounts.entries AND e.empty > 0;
