//! What the head says of the database besides the tree. It is stored as JSON, in which members may be added but never
//! renamed.

use serde::{Deserialize, Serialize};

use crate::service::error::{Error, Halt};
use crate::service::keys::KeyId;
use crate::service::store::HeadRow;

/// What a database is in use as. Only one copy of a log may ever be active.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Status {
    #[default]
    Active,
    Backup,
    /// The target of the move with this token, not yet released by its source.
    Incoming(String),
    /// The source of the move with this token.
    Moved(String),
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Meta {
    pub(crate) status: Status,
    /// Every key that a stored seed may be sealed with.
    pub(crate) sealing_keys: Vec<KeyId>,
    /// Keys that must not come back by way of an old copy of the keyring.
    pub(crate) retired_keys: Vec<KeyId>,
    /// The last checkpoint of each origin that a restore ended, oldest first.
    pub(crate) retired: Vec<String>,
}

impl Meta {
    pub(crate) fn of(row: &HeadRow) -> Result<Self, Error> {
        serde_json::from_str(&row.meta).map_err(|_| Error::Tampered("the head's status is malformed"))
    }

    pub(crate) fn to_text(&self) -> String {
        serde_json::json!(self).to_string()
    }

    pub(crate) fn require_active(&self) -> Result<(), Halt> {
        match self.status {
            Status::Active => Ok(()),
            Status::Backup => Err(Halt::IsBackup),
            Status::Incoming(_) => Err(Halt::MoveUnfinished),
            Status::Moved(_) => Err(Halt::Moved),
        }
    }
}
