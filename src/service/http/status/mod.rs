//! The answer to `/status`: the facts, and which of them need an operator.

// A module imports only those declared above it.
mod document;

mod warnings;

mod gather;

pub(crate) use self::document::ServiceStatus;
pub(super) use self::gather::gather;
