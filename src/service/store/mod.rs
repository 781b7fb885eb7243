//! Durable state, in SQLite or PostgreSQL. It stores bytes and trusts none of them: `records` authenticates what it reads.

mod connection;
mod controls;
mod copy;
mod disk;
mod engine;
mod lookups;
mod mend;
mod migrations;
mod plan;
mod postgres;
mod queries;
mod rows;
mod sqlite;
mod tx;
mod witnessed;

pub(crate) use self::connection::{Connection, Store};
pub(crate) use self::controls::EventRow;
pub(crate) use self::disk::Disk;
#[cfg(test)]
pub(crate) use self::engine::{Access, EachRow, Engine, Query, Table, Value, Write};
pub(crate) use self::engine::{Purpose, StoreError};
pub(crate) use self::lookups::DrawsOf;
pub(crate) use self::mend::TILE_LEVELS;
pub(crate) use self::plan::ReadPlan;
pub(crate) use self::postgres::PostgresTarget;
pub(crate) use self::queries::{ExpiryCursor, StoredDraw, StoredShoe};
pub(crate) use self::rows::{Changes, DrawRow, HashRun, HeadRow, ShoeRow};
pub(crate) use self::tx::Tx;
