//! The operator's commands. Backup, restore and move each copy a whole log, and none leaves two copies that could both
//! sign under one origin. All of them carry on past damage, and report it.

mod backup;
mod check;
mod copy;
mod draft;
mod error;
mod identify;
mod inspect;
mod pause;
mod relocate;
mod restore;
mod retention;
mod rewrite;
mod rotation;

pub(crate) use self::backup::{BackedUp, backup};
pub(crate) use self::check::{Damage, Fault, Findings, Repaired};
pub(crate) use self::copy::Copied;
pub(crate) use self::error::AdminError;
pub(crate) use self::identify::{current_key, holds_a_log, identify, is_being_served, is_endorsed, open_backup};
pub(crate) use self::inspect::{check, check_backup, repair, supersedes};
pub(crate) use self::pause::{Pauses, pause, resume};
pub(crate) use self::relocate::relocate;
pub(crate) use self::restore::{Restored, rehearse, restore, restore_and_endorse};
pub(crate) use self::retention::Series;
pub(crate) use self::rotation::{Retired, add_key, destroy_key, retire_key, use_key};
