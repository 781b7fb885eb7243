-- The tables of sqlite_1.sql, where they are explained.
CREATE TABLE head (id bigint PRIMARY KEY, checkpoint bytea NOT NULL, frontier bytea NOT NULL, meta bytea NOT NULL);

CREATE TABLE entries (log_index bigint PRIMARY KEY, entry bytea NOT NULL);

CREATE TABLE hashes (place bigint PRIMARY KEY, run bytea NOT NULL);
ALTER TABLE hashes ALTER run SET STORAGE EXTERNAL; -- Hashes do not compress.

CREATE TABLE shoes (
    first_index bigint PRIMARY KEY,
    id bytea NOT NULL,
    owner bytea NOT NULL,
    reference bytea,
    state bigint NOT NULL,
    expires_at bigint NOT NULL,
    record bytea NOT NULL
);
CREATE UNIQUE INDEX shoes_by_id ON shoes (id);
CREATE UNIQUE INDEX shoes_by_reference ON shoes (owner, reference) WHERE reference IS NOT NULL;
CREATE INDEX shoes_by_state ON shoes (owner, state, first_index);
CREATE INDEX live_shoes ON shoes (expires_at, first_index) WHERE state < 2;

CREATE TABLE draws (log_index bigint PRIMARY KEY, shoe bigint NOT NULL, reference bytea, tag bytea NOT NULL);
CREATE UNIQUE INDEX draws_by_shoe ON draws (shoe, reference);
