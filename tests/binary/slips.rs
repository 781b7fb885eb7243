//! An operator's ordinary slips. None may deal a card twice, show a live shoe or lose a seed.

mod backups;
mod export;
pub mod house;
mod keys;
mod operator;
mod rehearsal;
mod rollback;
mod stuck;
mod target;
