//! Fetching a log's checkpoint, entries, reveals and events, from a service or from a saved folder.

// A module imports only those declared above it.
mod folder;
mod server;

mod contents;

mod events;
mod saved_reveals;
#[cfg(feature = "cli")]
mod status;

mod source;

mod entries;
mod latest;

mod reveals;

pub(super) use contents::{CHUNK_ENTRIES, SavedCheckpoint, StateReach};
pub(super) use entries::{Chunk, EntryReader, ParsedEntry, Unusable, open_checkpoint, parse_entry, require_root};
pub(super) use folder::{FORMAT as FOLDER_FORMAT, Folder, Observed};
pub(super) use latest::Latest;
pub(super) use reveals::{RevealReader, ServedReveal};
pub(super) use saved_reveals::SavedReveal;
pub use server::Server;
pub(super) use server::{Answer, Client};
pub use source::Source;
pub(super) use source::{Place, Refusal};
#[cfg(feature = "cli")]
pub(crate) use status::StatusUnread;
