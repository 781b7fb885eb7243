-- One row of JSON: the log's key, the last verified checkpoint, the tree's right edge and the tallies.
CREATE TABLE summary (one INTEGER PRIMARY KEY, summary TEXT NOT NULL) STRICT;

-- Every shoe's id, and a digest of every dealer's reference, so that a second use of either shows.
CREATE TABLE ids (id BLOB PRIMARY KEY) STRICT, WITHOUT ROWID;
CREATE TABLE shoe_references (digest BLOB PRIMARY KEY) STRICT, WITHOUT ROWID;

-- The shoes that are not closed, as JSON. A deadline is null unless its passing would call for something.
CREATE TABLE tracked (
    id BLOB NOT NULL PRIMARY KEY,
    latest_index INTEGER NOT NULL,
    ending_due_at INTEGER,
    reveal_due_at INTEGER,
    shoe TEXT NOT NULL
) STRICT;
CREATE INDEX awaiting_ending ON tracked (latest_index, ending_due_at) WHERE ending_due_at IS NOT NULL;
CREATE INDEX awaiting_reveal ON tracked (latest_index, reveal_due_at) WHERE reveal_due_at IS NOT NULL;

-- A row for each shoe, for the reports. No check reads it.
CREATE TABLE register (
    log_index INTEGER PRIMARY KEY,
    id BLOB NOT NULL,
    dealer TEXT NOT NULL,
    reference TEXT,
    pack TEXT NOT NULL,
    protocol INTEGER NOT NULL,
    created_at INTEGER NOT NULL,
    ended_at INTEGER,
    dealt INTEGER NOT NULL,
    outcome TEXT NOT NULL,
    abandoned INTEGER NOT NULL,
    handed_over_whole INTEGER NOT NULL,
    reveal TEXT NOT NULL
) STRICT;

CREATE TABLE findings (
    number INTEGER PRIMARY KEY,
    code TEXT NOT NULL,
    log_index INTEGER,
    id BLOB,
    detail TEXT NOT NULL,
    acknowledged TEXT
) STRICT;
CREATE INDEX findings_by_shoe ON findings (id);

-- What the statistical tests carry from pass to pass. At most one row.
CREATE TABLE statistics (one INTEGER PRIMARY KEY, kept TEXT NOT NULL) STRICT;
