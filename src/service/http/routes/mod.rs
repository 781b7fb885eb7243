//! The handlers, each with the request that it takes and its part of the schema. The route table says who may call it.

pub(super) mod draws;
pub(super) mod evidence;
pub(super) mod lifecycle;
pub(super) mod log;
pub(super) mod monitoring;
pub(super) mod oversight;
pub(super) mod proofs;
pub(super) mod shoes;
