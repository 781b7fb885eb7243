//! Why a witness gave no cosignature.

use crate::outbound::witness::CallError;
use crate::service::error::Error;

/// No variant quotes the body of a witness's answer.
#[derive(Debug, thiserror::Error)]
pub(super) enum Trouble {
    /// More than the checkpoint that it was offered has. Another replica may have got there first.
    #[error("it says that it has cosigned {0} entries, which is more than the database holds")]
    Ahead(u64),
    #[error("it says that it has cosigned {0} entries which are not the database's first {0}")]
    Forked(u64),
    #[error("it does not know this log; give its operator the log key")]
    NotEnrolled,
    #[error("its answer, with HTTP status {0}, is not a cosignature by the key in the policy")]
    Nonsense(u16),
    #[error("it named another size each time that it was asked")]
    Unsettled,
    #[error(transparent)]
    Call(#[from] CallError),
    #[error("it could not be asked: {0}")]
    Ours(#[from] Error),
}
