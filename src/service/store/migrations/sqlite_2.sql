-- Significant events, for auditors. `event` is JSON, `tag` authenticates it at `seq`, and `kind` only finds it.
CREATE TABLE events (seq INTEGER PRIMARY KEY, kind BLOB NOT NULL, event BLOB NOT NULL, tag BLOB NOT NULL) STRICT;
CREATE INDEX events_by_kind ON events (kind);

-- The `paused` events that are still in force.
CREATE TABLE pauses (seq INTEGER PRIMARY KEY) STRICT;
