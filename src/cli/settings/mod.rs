//! The settings, and the layers that they come from.

mod declared;
mod layers;
mod path_prefix;

pub(super) use self::declared::{DEFAULT_LISTEN, LogFormat, LogLevel, Serving, Storage};
pub(super) use self::layers::{Located, Settings, read_clients, read_small};
