//! The public log's formats: entries, signed checkpoints and tiles. No I/O.

mod checkpoint;
mod entry;
mod event;
mod frontier;
mod tile;
mod time;

pub use checkpoint::{Checkpoint, CheckpointError, LogKey, LogSigner};
pub use entry::Entry;
pub use event::{Draw, Event, RevealTo, Terms};
pub use frontier::Frontier;
pub use tile::{TILE_HEIGHT, TILE_WIDTH, Tile, TileKind, join_bundle, split_bundle};
pub use time::Timestamp;
