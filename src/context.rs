//! What the workers, the sequencer and the readers have in common.

use crate::clock::Clock;
use crate::entropy::Entropy;
use crate::keys::Vault;

pub(crate) struct Context {
    pub(crate) vault: Vault,
    pub(crate) entropy: Entropy,
    pub(crate) clock: Clock,
}
