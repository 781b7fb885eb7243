//! The operator's commands. Backup, restore and move each copy a whole log, and none leaves two copies that could both
//! sign under one origin.

mod backup;
mod copy;
mod error;
mod relocate;
mod restore;
mod rotation;

pub(crate) use self::backup::backup;
pub(crate) use self::relocate::relocate;
pub(crate) use self::restore::{Restored, restore};
pub(crate) use self::rotation::{add_key, retire_key, use_key};
