//! The running service without its HTTP: it joins the writing and the reading.

mod dealing;
mod handle;

pub(crate) use self::dealing::Answer;
pub(crate) use self::handle::Dealer;
