//! What we believe from the store. Nothing read is acted on until the keyring has vouched for it, and nothing leaves
//! until it is [`Durable`].

mod checkpoint_file;
mod damage;
mod dealt;
mod draw;
mod durable;
mod endorsements;
mod events;
mod format_1;
mod format_2;
mod head;
mod last_backup;
mod location;
mod meta;
mod pauses;
mod prover;
mod record;
mod rehearsal;
mod rollback;
mod stored;
mod tile_cache;
mod tiles;
mod unsealed;

pub(crate) use self::damage::{DAMAGE_MET, notice_damage};
pub(crate) use self::dealt::{DealtPositions, Selection};
pub(crate) use self::draw::{LoggedDraw, MAX_DRAW_JSON_BYTES, stored_entry};
pub(crate) use self::durable::{Durable, Watermark};
pub(crate) use self::endorsements::Endorsements;
pub(crate) use self::events::{AuditEvent, EventRun, Occasion, SelfCheck, Settings, newest_key};
pub(crate) use self::head::{Head, log_continues_past_head, open_own, stored_head};
pub(crate) use self::last_backup::LastBackup;
pub(crate) use self::location::{Location, Opened, random_name};
pub(crate) use self::meta::{Meta, Status};
pub(crate) use self::pauses::Pause;
pub(crate) use self::prover::Prover;
pub(crate) use self::record::{Draft, MAX_LABEL_JSON_BYTES, Options, Record, id_text};
pub(crate) use self::rehearsal::{is_rehearsal, rehearsal_origin};
pub(crate) use self::rollback::RollbackGuard;
pub(crate) use self::stored::{ShoeRows, row_id};
pub(crate) use self::tile_cache::TileCache;
pub(crate) use self::tiles::{Effort, Tiles};
pub(crate) use self::unsealed::{Order, Unsealed};
