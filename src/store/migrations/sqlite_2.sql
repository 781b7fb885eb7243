-- Significant events, for auditors. `event` is JSON, `tag` authenticates it at `seq`, and `kind` only finds it.
CREATE TABLE events (seq INTEGER PRIMARY KEY, kind BLOB NOT NULL, event BLOB NOT NULL, tag BLOB NOT NULL) STRICT;
CREATE INDEX events_by_kind ON events (kind);

-- A row for each pause in force, under the `seq` of its event. With no `client` it holds for all.
CREATE TABLE pauses (seq INTEGER PRIMARY KEY, client BLOB, reason BLOB NOT NULL) STRICT;
