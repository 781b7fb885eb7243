//! What the sequencer can be asked to do, and what comes of it.

use std::sync::Arc;

use uuid::Uuid;

use crate::records::{Draft, LoggedDraw, Record};

/// A draw as asked for, with the defaults filled in.
#[derive(Clone, Debug)]
pub(crate) struct DrawOrder {
    pub(crate) count: u16,
    pub(crate) burn: bool,
    pub(crate) to: Option<String>,
    pub(crate) reference: Option<String>,
}

pub(crate) enum Command {
    Create {
        draft: Box<Draft>,
        size: u16,
    },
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
    Draw(DrawOrder),
    Close,
}

/// A command's effect, which counts for nothing until its transaction commits.
pub(crate) struct Applied {
    pub(crate) record: Arc<Record>,
    pub(crate) draw: Option<LoggedDraw>,
    /// The command had been carried out before, and wrote nothing this time.
    pub(crate) repeat: bool,
}
