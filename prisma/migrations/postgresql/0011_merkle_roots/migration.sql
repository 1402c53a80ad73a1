-- For the search. A classic block of one transaction has that whole transaction as its root, which is no hash.
CREATE INDEX blocks_by_root ON blocks (merkle_root) WHERE length(merkle_root) = 32;
