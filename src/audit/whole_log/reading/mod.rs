//! Fetching a log's checkpoint, entries and reveals, from a service or from a saved folder.

// A module imports only those declared above it.
mod proxy;

mod agent;

mod folder;
mod server;

mod source;

mod entries;

mod reveals;

pub(super) use entries::{Chunk, EntryReader, Unusable, open_checkpoint, parse_entry, require_root};
pub(super) use folder::{Observed, SavedReveal};
pub(super) use reveals::{RevealReader, ServedReveal};
pub use server::Server;
pub(super) use server::{Answer, Client};
pub use source::Source;
pub(super) use source::{CHUNK_ENTRIES, Place, Refusal};
