//! The bounds on callers.

use std::time::Duration;

#[derive(Clone, Debug)]
pub(crate) struct Limits {
    /// Requests a second for each client name, and for each address without a token. 0 means no limit.
    pub(crate) client_rate: u32,
    pub(crate) anonymous_rate: u32,
    /// Whether the last address in `X-Forwarded-For` is the caller's.
    pub(crate) behind_proxy: bool,
    /// The path that a proxy takes off the start of each request, with no slash at its end. It may be empty.
    pub(crate) path_prefix: String,
    pub(crate) connections: usize,
    /// For a request's headers to arrive, which also ends an idle connection.
    pub(crate) header_timeout: Duration,
    /// For a request's body to arrive, and for the peer to take more of an answer.
    pub(crate) body_timeout: Duration,
    /// Between being told to stop and refusing connections, for a load balancer to see `/readyz` fail.
    pub(crate) drain: Duration,
}
