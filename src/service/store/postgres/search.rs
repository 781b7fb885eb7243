//! Finding the server to use among the hosts of a URL.
//!
//! A standby lags, and an old checkpoint from one would get an honest log accused of shrinking. So all but an
//! operator's read-only commands use the primary. A primary becomes a standby only by restarting, which ends its
//! connections, so it is enough to look once for each. A pooler's connections outlive that, and look
//! again in each transaction.

use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use tokio_postgres::config::TargetSessionAttrs::{self, Any, ReadOnly, ReadWrite};

use super::session::Session;
use super::target::{PostgresTarget, Server, Wanted};
use crate::service::store::engine::{Purpose, StoreError};

/// For the handshakes and the login, on top of the time allowed for connecting. A frozen server's kernel still accepts
/// connections, and must not keep us from the next host.
const LOGIN_WAIT: Duration = Duration::from_secs(3);

/// Which server a session is with.
#[derive(Clone, Copy)]
pub(super) enum Found {
    /// With its index among the target's servers.
    Primary(usize),
    Other,
}

impl PostgresTarget {
    pub(super) fn find(&self, purpose: Purpose) -> Result<(Session, Found), StoreError> {
        let mut refusals = Vec::new();
        for &kind in self.kinds(purpose)? {
            refusals.clear();
            for (index, server) in self.in_turn() {
                let wait = server.config.get_connect_timeout().copied().unwrap_or_default() + LOGIN_WAIT;
                match Session::open(server, kind, wait) {
                    Ok(session) if kind == ReadWrite => {
                        self.primary.store(index, Relaxed);
                        return Ok((session, Found::Primary(index)));
                    }
                    Ok(session) => return Ok((session, Found::Other)),
                    Err(error) => refusals.push((server, error)),
                }
            }
        }
        Err(summary(refusals))
    }

    /// Fails once another connection has found the primary elsewhere: this one's server has been left behind.
    pub(super) fn require_current(&self, found: Found) -> Result<(), StoreError> {
        match found {
            Found::Primary(index) if index != self.primary.load(Relaxed) => {
                Err(StoreError::Failed("another server has become the primary".into()))
            }
            _ => Ok(()),
        }
    }

    /// The kinds of server that will do, best first.
    fn kinds(&self, purpose: Purpose) -> Result<&'static [TargetSessionAttrs], StoreError> {
        match (self.wanted, purpose) {
            (Wanted::Any, Purpose::Inspect) => Ok(&[ReadWrite, Any]),
            (Wanted::PreferStandby, Purpose::Inspect) => Ok(&[ReadOnly, Any]),
            (Wanted::Standby, Purpose::Inspect) => Ok(&[ReadOnly]),
            (Wanted::Standby, _) => Err(StoreError::Unusable(
                "the target_session_attrs of database_url asks for a standby, and this command needs the primary"
                    .into(),
            )),
            _ => Ok(&[ReadWrite]),
        }
    }

    /// From the last known primary on, so that a dead host is waited for once and not by every connection.
    fn in_turn(&self) -> impl Iterator<Item = (usize, &Server)> {
        self.servers.iter().enumerate().cycle().skip(self.primary.load(Relaxed)).take(self.servers.len())
    }
}

/// One error that gives each host's reason.
fn summary(refusals: Vec<(&Server, StoreError)>) -> StoreError {
    let reason = |(server, error): &(&Server, StoreError)| match error {
        StoreError::Damaged(why)
        | StoreError::Full(why)
        | StoreError::Busy(why)
        | StoreError::Failed(why)
        | StoreError::Unusable(why) => {
            format!("{}: {why}", server.name)
        }
        other => format!("{}: {other}", server.name),
    };
    let reasons = refusals.iter().map(reason).collect::<Vec<_>>().join("; ");
    let misconfigured = refusals.iter().any(|(_, error)| matches!(error, StoreError::Unusable(_)));
    if misconfigured { StoreError::Unusable(reasons) } else { StoreError::Failed(reasons) }
}
