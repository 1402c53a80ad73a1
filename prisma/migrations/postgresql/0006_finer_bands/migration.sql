-- Each band now also counts its accounts by the first two digits of their balances. A fill counts them again.
UPDATE index_state SET balance_bands = '[]';
