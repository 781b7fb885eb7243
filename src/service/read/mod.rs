//! Everything that leaves: an owner's views, the public log and reveals, and the threads that read them.

mod budget;
mod events;
mod lanes;
mod overview;
mod owner;
mod publish;
mod reader;
mod reveal;
mod reveal_page;
mod search;
mod view;
mod witnessing;

pub(crate) use self::events::EventPage;
pub(crate) use self::lanes::{Lane, Lanes};
pub(crate) use self::overview::Overview;
pub(crate) use self::owner::{ShoeFilter, ShoePage};
pub(crate) use self::publish::{RetiredLog, ServedTile};
pub(crate) use self::reader::Reader;
pub(crate) use self::reveal::Viewer;
pub(crate) use self::search::{FoundShoes, ShoeSearch};
pub(crate) use self::view::{DrawExtras, DrawView, ShoeView};
pub(crate) use crate::service::records::Selection;
