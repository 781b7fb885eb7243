//! The running service without its HTTP: it joins the writing and the reading.

mod dealing;
mod handle;
mod overview;
mod self_check;
mod upkeep;
mod watch;
mod witnessing;

pub(crate) use self::dealing::Answer;
pub(crate) use self::handle::Dealer;
pub(crate) use self::self_check::Setup;
pub(crate) use crate::service::records::Occasion;
