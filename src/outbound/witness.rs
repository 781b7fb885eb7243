//! Calling a witness, with a deadline and a bound on the answer.

use std::io::Read;
use std::time::{Duration, Instant};

use ureq::http::Response;

use super::agent::{self, AgentError};
use crate::input::quoted;
use crate::log::witness::{AddCheckpoint, Policy, Witness, WitnessAnswer};
use crate::protocol::Hash;

/// How long a witness has to answer.
pub(crate) const DEADLINE: Duration = Duration::from_secs(5);
/// Room for a dozen signature lines at post-quantum sizes.
const MAX_ANSWER_BYTES: u64 = 64 << 10;

/// The URL is left out, as it may hold a password.
#[derive(Debug, thiserror::Error)]
pub(crate) enum UrlError {
    #[error("the URL of the witness {} must start with http:// or https://", quoted(.0))]
    Scheme(String),
    #[error("the URL of the witness {} cannot be used: {why}", quoted(.witness))]
    Unusable { witness: String, why: AgentError },
}

#[derive(Debug, thiserror::Error)]
pub(crate) enum CallError {
    #[error("it did not answer within {} seconds", DEADLINE.as_secs())]
    TimedOut,
    #[error("it cannot be reached: {}", quoted(&.0.to_string()))]
    Unreachable(ureq::Error),
    #[error("its answer is over {} KiB", MAX_ANSWER_BYTES >> 10)]
    TooLarge,
}

impl From<ureq::Error> for CallError {
    fn from(error: ureq::Error) -> Self {
        if matches!(error, ureq::Error::Timeout(_)) { Self::TimedOut } else { Self::Unreachable(error) }
    }
}

/// Its calls block. Clones share their connections.
#[derive(Clone)]
pub(crate) struct WitnessClient {
    pub(crate) witness: Witness,
    url: String,
    agent: ureq::Agent,
}

impl WitnessClient {
    /// A client for each of the policy's witnesses that has a URL.
    pub(crate) fn for_policy(policy: &Policy) -> Result<Vec<Self>, UrlError> {
        let mut clients = Vec::new();
        for witness in policy.witnesses() {
            let Some(url) = &witness.url else { continue };
            if !url.starts_with("http://") && !url.starts_with("https://") {
                return Err(UrlError::Scheme(witness.name.clone()));
            }
            let agent =
                agent::new(url, None).map_err(|why| UrlError::Unusable { witness: witness.name.clone(), why })?;
            clients.push(Self { witness: witness.clone(), url: url.trim_end_matches('/').to_owned(), agent });
        }
        Ok(clients)
    }

    pub(crate) fn add_checkpoint(
        &self,
        request: &AddCheckpoint,
        deadline: Instant,
    ) -> Result<WitnessAnswer, CallError> {
        let time_left = deadline.checked_duration_since(Instant::now()).ok_or(CallError::TimedOut)?;
        let post = self.agent.post(format!("{}/add-checkpoint", self.url));
        let mut response = post.config().timeout_global(Some(time_left)).build().send(request.body())?;
        let body = read_body(&mut response)?;
        Ok(request.read_answer(&self.witness.key, response.status().as_u16(), &body))
    }

    /// What the witness gives as its latest checkpoint of the log `origin`, unverified. Witnesses older than version 1.1
    /// of the protocol have no such route, and some have it at another URL.
    pub(crate) fn latest_note(&self, origin: &str) -> Option<String> {
        let get = self.agent.get(format!("{}/{}/checkpoint", self.url, Hash::of(&[origin.as_bytes()])));
        let mut response = get.config().timeout_global(Some(DEADLINE)).build().call().ok()?;
        String::from_utf8(read_body(&mut response).ok()?).ok()
    }
}

fn read_body(response: &mut Response<ureq::Body>) -> Result<Vec<u8>, CallError> {
    let mut body = Vec::new();
    // The limit applies after decompression.
    response.body_mut().as_reader().take(MAX_ANSWER_BYTES + 1).read_to_end(&mut body).map_err(ureq::Error::from)?;
    if body.len() as u64 > MAX_ANSWER_BYTES { Err(CallError::TooLarge) } else { Ok(body) }
}
