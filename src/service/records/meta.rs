//! What the head says of the database besides the tree. It is stored as JSON, in which members may be added but never
//! renamed.

use serde::{Deserialize, Serialize};

use super::rehearsal::is_rehearsal;
use crate::service::error::{Error, Halt};
use crate::service::keys::KeyId;
use crate::service::store::HeadRow;

/// What a database is in use as. Only one copy of a log may ever be active.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Status {
    #[default]
    Active,
    /// Active, for a log that `restore --rehearse` made. Releases before 0.2.0 cannot read this status and so refuse the
    /// database, where they would have recorded the real log as ended.
    Rehearsal,
    Backup,
    /// A running process found that it had lost acknowledged commits.
    WentBack,
    /// The target of the move with this token, not yet released by its source.
    Incoming(String),
    /// The source of the move with this token.
    Moved(String),
}

impl Status {
    /// The status under which the log named `origin` is served.
    pub(crate) fn active_for(origin: &str) -> Self {
        if is_rehearsal(origin) { Self::Rehearsal } else { Self::Active }
    }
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

    /// Notes that no stored seed is sealed with `key` any more, and that none may be again.
    pub(crate) fn retire_key(&mut self, key: KeyId) {
        self.sealing_keys.retain(|&listed| listed != key);
        if !self.retired_keys.contains(&key) {
            self.retired_keys.push(key);
        }
    }

    /// Notes that seeds may be sealed with `key`.
    pub(crate) fn activate_key(&mut self, key: KeyId) {
        if !self.sealing_keys.contains(&key) {
            self.sealing_keys.push(key);
        }
    }

    pub(crate) fn require_active(&self) -> Result<(), Halt> {
        match self.status {
            Status::Active | Status::Rehearsal => Ok(()),
            Status::WentBack => Err(Halt::WentBack),
            Status::Backup => Err(Halt::IsBackup),
            Status::Incoming(_) => Err(Halt::MoveUnfinished),
            Status::Moved(_) => Err(Halt::Moved),
        }
    }
}
