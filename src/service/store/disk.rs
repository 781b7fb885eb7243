//! How much room a file system has.

use std::path::Path;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

/// The file system that holds the database.
#[derive(Clone, Copy, Serialize, Deserialize, ToSchema)]
pub(crate) struct Disk {
    /// What the service may still use. Room that is kept for the superuser is not counted.
    pub(crate) free_bytes: u64,
    pub(crate) size_bytes: u64,
}

impl Disk {
    /// `None` if the folder has gone, or its file system does not tell its size.
    #[cfg(unix)]
    pub(super) fn holding(folder: &Path) -> Option<Self> {
        let blocks = rustix::fs::statvfs(folder).ok()?;
        let free_bytes = blocks.f_bavail.saturating_mul(blocks.f_frsize);
        let size_bytes = blocks.f_blocks.saturating_mul(blocks.f_frsize);
        (size_bytes > 0).then_some(Self { free_bytes, size_bytes })
    }

    #[cfg(not(unix))]
    pub(super) fn holding(_folder: &Path) -> Option<Self> {
        None
    }
}
