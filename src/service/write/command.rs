//! What the sequencer can be asked to do, and what comes of it.

use std::sync::Arc;

use uuid::Uuid;

use crate::protocol::Hash;
use crate::protocol::v2::PlayerKey;
use crate::service::records::{Draft, LoggedDraw, Record};

/// A draw as asked for, with the defaults filled in.
#[derive(Clone, Debug)]
pub(crate) struct WantedDraw {
    pub(crate) count: u16,
    pub(crate) burn: bool,
    pub(crate) to: Option<String>,
    pub(crate) reference: Option<String>,
    pub(crate) encrypt_to: Option<PlayerKey>,
    /// The game's hash of the play so far, which the entry keeps.
    pub(crate) play: Option<Hash>,
    /// Where the game expects the draw to start.
    pub(crate) position: Option<u16>,
    /// Whether to answer with the card proof too. It is no part of the draw, so a retry may differ in it.
    pub(crate) proof: bool,
}

pub(crate) enum Command {
    Create(Box<Draft>),
    Change {
        id: Uuid,
        owner: String,
        change: Change,
    },
    /// Writes the entry of a shoe whose time has come, or of any live shoe after a restore.
    Expire {
        id: Uuid,
        restored: bool,
    },
}

pub(crate) enum Change {
    Shuffle(Vec<String>),
    /// All of them or none. Either each has a reference of its own, or none has one.
    Draw(Vec<WantedDraw>),
    /// These positions, which have been dealt, are about to be proved.
    Show {
        positions: Vec<u16>,
        play: Option<Hash>,
    },
    Close {
        play: Option<Hash>,
    },
}

impl Command {
    /// The stored shoe that it is about.
    pub(super) fn shoe(&self) -> Option<Uuid> {
        match self {
            Self::Create(_) => None,
            Self::Change { id, .. } | Self::Expire { id, .. } => Some(*id),
        }
    }

    /// The owner and reference of the shoe that it would make.
    pub(super) fn shoe_reference(&self) -> Option<(&str, &str)> {
        let Self::Create(draft) = self else { return None };
        Some((&draft.owner, draft.options.reference.as_deref()?))
    }

    pub(super) fn draw_references(&self) -> impl Iterator<Item = &str> {
        let requests: &[WantedDraw] = match self {
            Self::Change { change: Change::Draw(requests), .. } => requests,
            _ => &[],
        };
        requests.iter().filter_map(|request| request.reference.as_deref())
    }
}

/// A command's effect, which counts for nothing until its transaction commits.
pub(crate) struct Applied {
    pub(crate) record: Arc<Record>,
    pub(crate) draws: Vec<LoggedDraw>,
    /// The command had been carried out before, and wrote nothing this time.
    pub(crate) repeat: bool,
}
