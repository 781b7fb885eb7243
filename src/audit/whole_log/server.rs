//! Reading a log over HTTP, patiently and within bounds.

use std::io::Read;
use std::time::Duration;

use serde_json::Value;
use ureq::tls::{PemItem, RootCerts, TlsConfig};

use super::AuditError;
use crate::input::member::{Members, whole};
use crate::input::{self, ReadError, json, quoted};

/// A bundle of 256 entries of the greatest length is just under this.
pub(super) const MAX_BODY_BYTES: u64 = 17 << 20;
/// Being told to slow down is no fault, so it is borne for longer.
const RATE_LIMITED_TRIES: u32 = 60;

/// How to reach a service.
#[derive(Clone)]
#[non_exhaustive]
pub struct Server {
    /// The service's root, such as `https://cards.example.com`.
    pub url: String,
    /// An auditor's token.
    pub token: Option<String>,
    /// PEM certificates to trust in place of the public roots.
    pub ca: Option<Vec<u8>>,
    /// How many times to repeat a request that fails in passing, waiting 0.25 s and then twice as long each time.
    pub retries: u32,
}

impl Server {
    /// With no token, the public roots and five retries.
    pub fn new(url: &str) -> Self {
        Self { url: url.to_owned(), token: None, ca: None, retries: 5 }
    }
}

pub(super) struct Client {
    server: Server,
    agent: ureq::Agent,
}

impl Client {
    pub(super) fn new(mut server: Server) -> Result<Self, AuditError> {
        server.url = server.url.trim_end_matches('/').to_owned();
        let mut tls = TlsConfig::builder();
        if let Some(pem) = &server.ca {
            let certificate =
                |item| if let Ok(PemItem::Certificate(certificate)) = item { Some(certificate) } else { None };
            let roots: Vec<_> = ureq::tls::parse_pem(pem).filter_map(certificate).collect();
            if roots.is_empty() {
                return Err(AuditError::Server { url: server.url, why: "the CA file holds no PEM certificate".into() });
            }
            tls = tls.root_certs(RootCerts::new_with_certs(&roots));
        }
        // No redirects, so that the token goes to the named host alone.
        let config = ureq::Agent::config_builder().tls_config(tls.build()).max_redirects(0).http_status_as_error(false);
        let config = config.timeout_connect(Some(Duration::from_secs(5))).timeout_global(Some(Duration::from_secs(60)));
        Ok(Self {
            server,
            agent: config.max_idle_connections(64).max_idle_connections_per_host(64).build().new_agent(),
        })
    }

    pub(super) fn error(&self, path: &str, why: impl ToString) -> AuditError {
        AuditError::Server { url: format!("{}{path}", self.server.url), why: why.to_string() }
    }

    pub(super) fn has_token(&self) -> bool {
        self.server.token.is_some()
    }

    /// Fails if the server says that the token lacks the auditor's role, for then a refused reveal is no fault of the
    /// log's. A server that says so falsely gains no clean report.
    pub(super) fn require_auditor(&self) -> Result<(), AuditError> {
        match self.has_token().then(|| self.get_once("/metrics")) {
            Some(Ok((403, body))) if problem(&body)["code"] == "forbidden" => {
                Err(self.error("", "the token is not an auditor's; use one that is, or none"))
            }
            _ => Ok(()),
        }
    }

    /// The body of a 200, or else the status if it is one of `refusals`. A refusal may become an accusation, so it
    /// counts only if it is repeated just after the log has shown that it is there.
    pub(super) fn get(&self, path: &str, refusals: &[u16]) -> Result<Result<Vec<u8>, u16>, AuditError> {
        if let Ok(body) = self.get_patiently(path, refusals)? {
            return Ok(Ok(body));
        }
        self.require("/log/checkpoint")?;
        self.get_patiently(path, refusals)
    }

    fn get_patiently(&self, path: &str, refusals: &[u16]) -> Result<Result<Vec<u8>, u16>, AuditError> {
        let (mut failures, mut slowed) = (0, 0);
        loop {
            let why = match self.get_once(path) {
                Ok((200, body)) if body.len() as u64 <= MAX_BODY_BYTES => return Ok(Ok(body)),
                Ok((200, _)) => return Err(self.error(path, "the answer is larger than any that a log gives")),
                // Of the server errors, only the service's own word that its data is damaged is final.
                Ok((status, body))
                    if refusals.contains(&status)
                        && (status < 500 || problem(&body)["code"] == "integrity_failure") =>
                {
                    return Ok(Err(status));
                }
                Ok((429, _)) if slowed < RATE_LIMITED_TRIES => {
                    slowed += 1;
                    std::thread::sleep(Duration::from_secs(1));
                    continue;
                }
                Ok((status @ (408 | 500..), body)) => refusal(status, &body),
                Ok((status, body)) => return Err(self.error(path, refusal(status, &body))),
                Err(error) => error.to_string(),
            };
            if failures == self.server.retries {
                return Err(self.error(path, why));
            }
            std::thread::sleep(Duration::from_millis(250 << failures.min(6)));
            failures += 1;
        }
    }

    pub(super) fn require(&self, path: &str) -> Result<Vec<u8>, AuditError> {
        self.get_patiently(path, &[])?.map_err(|status| self.error(path, status))
    }

    fn get_once(&self, path: &str) -> Result<(u16, Vec<u8>), ureq::Error> {
        let mut request = self.agent.get(format!("{}{path}", self.server.url));
        if let Some(token) = &self.server.token {
            request = request.header("authorization", format!("Bearer {token}"));
        }
        let (mut response, mut body) = (request.call()?, Vec::new());
        // Bounded after decompression.
        response.body_mut().as_reader().take(MAX_BODY_BYTES + 1).read_to_end(&mut body)?;
        Ok((response.status().as_u16(), body))
    }

    /// Calls `each` on the reveals listed at the entries in `indexes`.
    pub(super) fn reveals(
        &self,
        indexes: std::ops::Range<u64>,
        mut each: impl FnMut(&Value),
    ) -> Result<(), AuditError> {
        let mut from = indexes.start;
        while from < indexes.end {
            let path = format!("/reveals?from={from}&to={}&limit=1000", indexes.end);
            let body = self.require(&path)?;
            let mut read = || {
                let page = json::parse(&input::decode(&body)?)?;
                let page = Members::of(&page)?;
                let reveals =
                    page.required("reveals", |list| list.as_array().ok_or_else(|| ReadError::bad("must be a list")))?;
                reveals.iter().for_each(&mut each);
                page.required("next", whole(from + 1..=u64::MAX))
            };
            from = read().map_err(|error| self.error(&path, error))?;
        }
        Ok(())
    }
}

fn problem(body: &[u8]) -> Value {
    serde_json::from_slice(body).unwrap_or_default()
}

fn refusal(status: u16, body: &[u8]) -> String {
    problem(body)["detail"]
        .as_str()
        .map_or_else(|| format!("HTTP {status}"), |detail| format!("HTTP {status}, {}", quoted(detail)))
}
