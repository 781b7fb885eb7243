//! The record of significant events. It is for auditors and stays out of the public log, whose readers know only shoes.
//! Each event is stored as JSON, in which members may be added but never renamed, under a tag that fixes its place.

use std::collections::BTreeMap;

use serde::Serialize;
use serde_json::{Value, json};

use crate::log::Timestamp;
use crate::protocol::Hash;
use crate::service::error::Error;
use crate::service::keys::{KeyId, RowKind, Vault};
use crate::service::store::{EventRow, Tx};

/// A row beyond this has a damaged key, and must not decide where the next event goes.
const MAX_SEQ: u64 = 1 << 40;

/// Each setting by its name. None is a secret.
pub(crate) type Settings = BTreeMap<String, String>;

/// Why a self-check ran.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, utoipa::ToSchema)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Occasion {
    Start,
    Reload,
    Daily,
    Demand,
}

/// What a self-check found.
#[derive(Clone, Debug, Serialize, utoipa::ToSchema)]
pub(crate) struct SelfCheck {
    pub(crate) ok: bool,
    pub(crate) occasion: Occasion,
    /// Absent if the running executable could not be read.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub(crate) executable_sha256: Option<Hash>,
    /// Of the settings in force, as a JSON object with its members in order and no spaces.
    pub(crate) settings_sha256: Hash,
    /// Why this process deals no more.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub(crate) failure: Option<String>,
}

/// Something that an auditor should know of, and that is not about one shoe.
#[derive(Clone, Debug, Serialize)]
#[serde(rename_all = "snake_case", tag = "event")]
pub(crate) enum AuditEvent {
    Started {
        version: &'static str,
        executable_sha256: Option<Hash>,
        settings_sha256: Hash,
    },
    /// Recorded, with what changed, only if they differ from the last that were.
    SettingsChanged {
        settings: Settings,
    },
    ReloadFailed,
    SelfCheck(SelfCheck),
    Paused {
        client: Option<String>,
        reason: String,
    },
    Resumed {
        client: Option<String>,
    },
    /// A process has begun to seal with a key that none had sealed with.
    KeyActivated {
        key: String,
    },
    KeyRetired {
        key: String,
        resealed: usize,
    },
    KeyDestroyed {
        key: String,
    },
    /// The keyring on disk has lost a key that a running process uses.
    KeyringUnfit {
        reason: String,
    },
    /// It has all of them again.
    KeyringFit,
    /// A witness is down, slow, unaware of the log or answering nonsense.
    WitnessFailed {
        witness: String,
        reason: String,
    },
    /// A witness says that it has cosigned entries which the database lacks.
    WitnessDisagreed {
        witness: String,
        reason: String,
    },
    /// `backup --keep` has read back a backup of so many entries.
    BackedUp {
        origin: String,
        size: u64,
    },
    Repaired {
        mended: usize,
        left: usize,
    },
    Restored {
        from_origin: String,
        from_size: u64,
        origin: String,
        #[serde(skip_serializing_if = "std::ops::Not::not")]
        rehearsal: bool,
        ended_shoes: usize,
        mended: usize,
        left: usize,
    },
    /// Every note that leads to this log or to one that it was restored from, whenever they change.
    Endorsed {
        notes: Vec<String>,
    },
    Moved {
        size: u64,
    },
}

impl AuditEvent {
    /// Appends the event, and returns the `seq` that it was given, or would have been. The caller holds the log's lock.
    pub(crate) fn record(&self, tx: &mut Tx<'_>, vault: &Vault, time: Timestamp) -> Result<u64, Error> {
        let seq = tx.last_event_below(MAX_SEQ)?.map_or(0, |last| last + 1);
        let mut event = json!(self);
        if let Self::SettingsChanged { settings } = self {
            let changed = changed_settings(tx, vault, settings)?;
            if changed.is_empty() {
                return Ok(seq);
            }
            event["changed"] = changed.into();
        }
        event["seq"] = seq.into();
        event["time"] = json!(time);
        if let Some(members) = event.as_object_mut() {
            members.retain(|_, value| !value.is_null());
        }
        let text = event.to_string().into_bytes();
        let tag = vault.tag(RowKind::Event, &[&seq.to_be_bytes(), &text]).to_vec();
        tx.add_event(event["event"].as_str().unwrap_or_default(), &EventRow { seq, event: text, tag })?;
        Ok(seq)
    }
}

/// The names of the settings that differ from those last recorded.
fn changed_settings(tx: &mut Tx<'_>, vault: &Vault, settings: &Settings) -> Result<Vec<String>, Error> {
    let last = tx.latest_event_of("settings_changed")?.and_then(|row| open_event(&row, vault));
    let last: Settings =
        last.and_then(|mut event| serde_json::from_value(event["settings"].take()).ok()).unwrap_or_default();
    let names = settings.keys().chain(last.keys().filter(|name| !settings.contains_key(*name)));
    Ok(names.filter(|name| settings.get(*name) != last.get(*name)).cloned().collect())
}

/// The key that a service most recently began to seal with.
pub(crate) fn newest_key(tx: &mut Tx<'_>, vault: &Vault) -> Result<Option<KeyId>, Error> {
    if !tx.has_controls()? {
        return Ok(None);
    }
    let event = tx.latest_event_of("key_activated")?.and_then(|row| open_event(&row, vault));
    Ok(event.and_then(|event| event["key"].as_str()?.parse().ok()))
}

/// `None` unless we wrote this event at this place.
pub(super) fn open_event(row: &EventRow, vault: &Vault) -> Option<Value> {
    let is_ours = vault.has_tag(RowKind::Event, &[&row.seq.to_be_bytes(), &row.event], &row.tag);
    serde_json::from_slice(&row.event).ok().filter(|_| is_ours)
}

/// Some events in order.
pub(crate) struct EventRun {
    pub(crate) events: Vec<Value>,
    /// The `seq` of each event that is not ours, and of the first of each run that is missing.
    pub(crate) damaged: Vec<u64>,
    /// Where to go on from.
    pub(crate) next: u64,
}

impl EventRun {
    /// Up to `limit` events from `from` on. None are left once `next` equals `from`.
    pub(crate) fn read(tx: &mut Tx<'_>, vault: &Vault, from: u64, limit: u64) -> Result<Self, Error> {
        let mut run = Self { events: Vec::new(), damaged: Vec::new(), next: from };
        for row in tx.events(from, limit)?.into_iter().filter(|row| row.seq < MAX_SEQ) {
            if row.seq > run.next {
                run.damaged.push(run.next);
            }
            match open_event(&row, vault) {
                Some(event) => run.events.push(event),
                None => run.damaged.push(row.seq),
            }
            run.next = row.seq + 1;
        }
        Ok(run)
    }
}
