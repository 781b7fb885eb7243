//! What `/status` answers, and `croupier status` reads.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::log::Timestamp;
use crate::service::store::Disk;

/// How the process that answers is doing.
#[derive(Serialize, Deserialize, ToSchema)]
pub(crate) struct ServiceStatus {
    /// It can deal, and there is no warning.
    pub(crate) ok: bool,
    /// It is ready, and new shoes are not known to be paused for all dealers.
    pub(crate) can_deal: bool,
    /// Why it cannot deal.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub(crate) why_not: Option<String>,
    /// What else needs an operator, in words that may change.
    pub(crate) warnings: Vec<String>,
    pub(crate) version: String,
    pub(crate) log_key: String,
    /// Entries in the log when this process last held its lock.
    pub(crate) size: u64,
    /// `sqlite` or `postgresql`.
    pub(crate) engine: String,
    /// Whether the database could be read. If not, `pauses`, `open_shoes` and `last_backup` are unknown, and absent.
    pub(crate) database_read: bool,
    /// Oldest first.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub(crate) pauses: Option<Vec<PauseInForce>>,
    /// Shoes that have yet to end, counted up to a million.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub(crate) open_shoes: Option<u64>,
    /// Whether the keyring on disk has every key in use, as the next start needs.
    pub(crate) keyring_fits: bool,
    /// Absent if `croupier backup --keep` has recorded none of this log.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub(crate) last_backup: Option<RecordedBackup>,
    /// Absent if no witness is asked to cosign this log.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub(crate) witnesses: Option<Witnessing>,
    /// Absent if this process does not serve TLS itself.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub(crate) certificate_expires_at: Option<Timestamp>,
    /// Absent on PostgreSQL, whose disk the service cannot see.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub(crate) disk: Option<Disk>,
}

/// A pause of new shoes.
#[derive(Serialize, Deserialize, ToSchema)]
pub(crate) struct PauseInForce {
    /// The dealer that is paused; all of them if absent.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub(crate) client: Option<String>,
    pub(crate) reason: String,
}

/// A backup that was read back and found restorable when it was made.
#[derive(Serialize, Deserialize, ToSchema)]
pub(crate) struct RecordedBackup {
    pub(crate) time: Timestamp,
    pub(crate) age_seconds: u64,
    /// How many entries it holds.
    pub(crate) size: u64,
}

/// How the witnesses have answered this process.
#[derive(Serialize, Deserialize, ToSchema)]
pub(crate) struct Witnessing {
    /// Absent until a quorum has cosigned.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub(crate) last_cosigned: Option<CosignedCheckpoint>,
    /// How many are down or slow, do not know the log, or answer nonsense.
    pub(crate) failing: u64,
    /// How many claim entries that the database lacks.
    pub(crate) disagreeing: u64,
}

/// The latest checkpoint that has a quorum of cosignatures.
#[derive(Serialize, Deserialize, ToSchema)]
pub(crate) struct CosignedCheckpoint {
    pub(crate) age_seconds: u64,
    pub(crate) size: u64,
}
