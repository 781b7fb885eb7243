-- The tables of sqlite_2.sql, where they are explained.
CREATE TABLE events (seq bigint PRIMARY KEY, kind bytea NOT NULL, event bytea NOT NULL, tag bytea NOT NULL);
CREATE INDEX events_by_kind ON events (kind, seq);

CREATE TABLE pauses (seq bigint PRIMARY KEY);
