//! Asking a service how it is doing.

use serde_json::Value;

use super::server::{Client, Server};
use crate::audit::whole_log::error::AuditError;
use crate::log::LogKey;

/// Why a server gave no status.
#[derive(Debug, thiserror::Error)]
pub(crate) enum StatusUnread {
    #[error("the status needs an auditor's token; give one in CROUPIER_TOKEN or --token")]
    NoToken,
    #[error("the service does not know this token; give an auditor's")]
    UnknownToken,
    #[error("the token is not an auditor's; use one that is")]
    NotAnAuditor,
    #[error(
        "this service has no /status: it runs an earlier release, or a proxy does not pass that path on. \
         `croupier health` tells whether it can deal"
    )]
    NotServed,
    #[error("no Croupier service answers there; check that the URL is the service's root")]
    NotAService,
    #[error(transparent)]
    Failed(#[from] AuditError),
}

impl Server {
    /// The JSON that `/status` answers.
    pub(crate) fn status(self) -> Result<Value, StatusUnread> {
        let client = Client::new(self)?;
        let path = "/status";
        let answer = client.get_with_retries(path, |answer| {
            answer.status == 404 || answer.is_problem(401, "unauthorized") || answer.is_problem(403, "forbidden")
        })?;
        match answer.status {
            200 => client.json(path, &answer).map_err(|_| StatusUnread::NotAService),
            401 if client.has_token() => Err(StatusUnread::UnknownToken),
            401 => Err(StatusUnread::NoToken),
            403 => Err(StatusUnread::NotAnAuditor),
            _ if serves_a_log_key(&client)? => Err(StatusUnread::NotServed),
            _ => Err(StatusUnread::NotAService),
        }
    }
}

/// Every release does, even while its database is down.
fn serves_a_log_key(client: &Client) -> Result<bool, AuditError> {
    let answer = client.get_with_retries("/log/key", |answer| answer.status == 404)?;
    Ok(String::from_utf8_lossy(&answer.body).trim().parse::<LogKey>().is_ok())
}
