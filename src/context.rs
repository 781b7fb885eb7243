//! What the workers, the sequencer and the readers have in common.

use crate::entropy::Entropy;
use crate::keys::Vault;
use crate::log::Timestamp;

pub(crate) type Clock = Box<dyn Fn() -> Timestamp + Send + Sync>;

pub(crate) struct Context {
    pub(crate) vault: Vault,
    pub(crate) entropy: Entropy,
    pub(crate) clock: Clock,
}

impl Context {
    pub(crate) fn now(&self) -> Timestamp {
        (self.clock)()
    }
}
