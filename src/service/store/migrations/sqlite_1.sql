-- One row: the latest signed checkpoint, the tree's right edge, and what the database is in use as.
CREATE TABLE head (id INTEGER PRIMARY KEY, checkpoint BLOB NOT NULL, frontier BLOB NOT NULL, meta BLOB NOT NULL) STRICT;

CREATE TABLE entries (log_index INTEGER PRIMARY KEY, entry BLOB NOT NULL) STRICT;

-- Runs of tile hashes, one for each batch and tile. `place` is the first hash's index less 2^56 for each tile level.
CREATE TABLE hashes (place INTEGER PRIMARY KEY, run BLOB NOT NULL) STRICT;

-- `record` is authenticated and is the truth. The other columns only find it.
CREATE TABLE shoes (
    first_index INTEGER PRIMARY KEY,
    id BLOB NOT NULL,
    owner BLOB NOT NULL,
    reference BLOB,
    state INTEGER NOT NULL,
    expires_at INTEGER NOT NULL,
    record BLOB NOT NULL
) STRICT;
CREATE UNIQUE INDEX shoes_by_id ON shoes (id);
CREATE UNIQUE INDEX shoes_by_reference ON shoes (owner, reference) WHERE reference IS NOT NULL;
CREATE INDEX shoes_by_state ON shoes (owner, state);
CREATE INDEX live_shoes ON shoes (expires_at) WHERE state < 2;

-- `tag` authenticates the entry at `log_index` as a draw from `shoe`.
CREATE TABLE draws (log_index INTEGER PRIMARY KEY, shoe INTEGER NOT NULL, reference BLOB, tag BLOB NOT NULL) STRICT;
CREATE UNIQUE INDEX draws_by_shoe ON draws (shoe, reference);
