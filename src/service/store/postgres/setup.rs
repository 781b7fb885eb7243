//! What a connection asks of its session, and when.
//!
//! A pooler may run each transaction in another session, which its other clients use too, and may even change servers
//! while our connection stays open. So a pooled connection leaves nothing in a session and trusts nothing that it saw
//! in one. What a direct connection does once, it does in the message that begins each transaction.

use tokio_postgres::types::Type;

use super::durability;
use super::session::Session;
use crate::service::store::engine::{Purpose, StoreError};

/// A process cut off while it holds the lock cannot give it back, so the server must notice, even in mid-statement.
const FOR_EVERY_PURPOSE: &[&str] =
    &["tcp_keepalives_idle = 1", "tcp_keepalives_interval = 1", "tcp_keepalives_count = 2"];

/// The timeouts also cover a replica that is frozen, whose kernel still answers. Every query has an index, and a plan
/// cached while a table was still small must not go on scanning it.
const FOR_THE_SERVICE: &[&str] = &[
    "idle_in_transaction_session_timeout = '3s'",
    "statement_timeout = '8s'",
    "tcp_user_timeout = 3000",
    "enable_seqscan = off",
    "enable_bitmapscan = off",
    "enable_hashjoin = off",
    "enable_mergejoin = off",
    "jit = off",
];

/// Whether the session was started by our own first message, which carries these two settings. A pooler starts its
/// sessions itself, and passes a client's settings on with SET.
const IS_OUR_OWN: &str = "SELECT current_setting('application_name') = $1 AND bool_and(source = 'client') \
                          FROM pg_settings WHERE name IN ('application_name', 'client_encoding')";

pub(super) enum Setup {
    /// The session is this connection's alone, and has been set up.
    Direct,
    /// Every kind of pooling is treated alike, as a client cannot tell them apart.
    Pooled { script: String },
}

impl Setup {
    /// `application_name` is the one that the connection logged in with.
    pub(super) fn apply(session: &mut Session, purpose: Purpose, application_name: &str) -> Result<Self, StoreError> {
        let name = (&application_name as _, Type::TEXT);
        let is_direct = session.link.run(session.client.query_typed_one(IS_OUR_OWN, &[name]))?.try_get(0)?;

        let mut settings = FOR_EVERY_PURPOSE.to_vec();
        if matches!(purpose, Purpose::Writer | Purpose::Reader) {
            settings.extend(FOR_THE_SERVICE);
        }
        let set = if is_direct { "SET" } else { "SET LOCAL" };
        let mut script: String = settings.iter().map(|setting| format!("{set} {setting}; ")).collect();
        if matches!(purpose, Purpose::Writer | Purpose::Maintenance) {
            script.extend(durability::wait_for_start_up(session)?);
        }

        if is_direct {
            session.script(&script)?;
            return Ok(Self::Direct);
        }
        Ok(Self::Pooled { script })
    }

    /// The statements to run first in each transaction, each with its semicolon.
    pub(super) fn for_each_transaction(&self) -> &str {
        match self {
            Self::Direct => "",
            Self::Pooled { script } => script,
        }
    }
}
