//! The public log's formats: entries, signed checkpoints, endorsements and tiles. No I/O.

mod chain;
mod checkpoint;
mod endorsement;
mod entry;
mod event;
mod frontier;
mod note;
mod tile;
mod time;
pub mod witness;

pub use chain::Chain;
#[cfg(feature = "auditor")]
pub(crate) use chain::is_within;
#[cfg(feature = "cli")]
pub(crate) use checkpoint::ROOT_NAME_START;
pub use checkpoint::{Checkpoint, CheckpointError, LogKey, LogSigner};
pub use endorsement::{Endorsement, EndorsementError};
pub use entry::Entry;
pub use event::{Draw, Event, RevealTo, Terms};
pub use frontier::Frontier;
pub use tile::{TILE_HEIGHT, TILE_WIDTH, Tile, TileKind, join_bundle, split_bundle};
pub use time::Timestamp;
