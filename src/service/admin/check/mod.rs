//! Finding damage, and rebuilding what can be derived. The signed checkpoint vouches for the entries, and the keyring
//! for the records; everything else in the store follows from those two.

mod findings;
mod head;
mod history;
mod repair;
mod rounds;
mod shoes;
mod survey;
mod tree;

pub(crate) use self::findings::{Damage, Fault, Findings};
pub(crate) use self::rounds::Repaired;
pub(super) use self::rounds::{RepairTarget, repair_all};
pub(super) use self::survey::survey;
