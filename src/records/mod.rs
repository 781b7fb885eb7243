//! What we believe from the store. Nothing read is acted on until the keyring has vouched for it.

mod draw;
mod format_1;
mod head;
mod meta;
mod prover;
mod record;
mod site;
mod stored;

pub(crate) use self::draw::{LoggedDraw, stored_entry};
pub(crate) use self::head::{Head, open_own, stored_head};
pub(crate) use self::meta::{Meta, Status};
pub(crate) use self::prover::{Prover, tile_hashes};
pub(crate) use self::record::{Draft, Options, Record, id_text};
pub(crate) use self::site::{Site, random_name};
