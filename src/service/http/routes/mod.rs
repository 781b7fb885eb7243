//! The handlers, each with the request that it takes and its part of the schema.

pub(super) mod draws;
pub(super) mod evidence;
pub(super) mod log;
pub(super) mod oversight;
pub(super) mod play;
pub(super) mod proofs;
pub(super) mod service;
pub(super) mod shoes;
