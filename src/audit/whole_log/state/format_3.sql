-- Turns the tables of format 2 into those of format 3.

-- Null for a shoe that is not abandoned, and for one that format 2 registered.
ALTER TABLE register ADD COLUMN abandoned_when TEXT;
ALTER TABLE register ADD COLUMN void INTEGER NOT NULL DEFAULT 0;

-- Every event that the service has shown, as JSON. Two have one `seq` if the first was deleted or altered.
CREATE TABLE events (seq INTEGER NOT NULL, event TEXT NOT NULL UNIQUE, gone INTEGER NOT NULL) STRICT;

PRAGMA user_version = 3;
