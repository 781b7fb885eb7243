//! The embedded engine.

mod open_files;

mod engine;

pub(super) use self::engine::SqliteTarget;
