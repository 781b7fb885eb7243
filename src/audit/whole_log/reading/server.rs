//! Reading a log over HTTP, with retries and with a bound on every answer.

use std::io::Read;
use std::ops::Range;
use std::sync::Arc;
use std::time::Duration;

use serde_json::Value;

use crate::audit::whole_log::clock::{Clock, SystemClock, backoff};
use crate::audit::whole_log::error::AuditError;
use crate::input::member::{Members, whole};
use crate::input::{self, ReadError, json, pasted, quoted};
use crate::log::Timestamp;
use crate::outbound::agent;

/// A bundle of 256 entries of the greatest length is just under this.
const MAX_BODY_BYTES: u64 = 17 << 20;
/// A 429 is no failure, so it is retried this many times, a second apart, whatever `retries` is.
const RATE_LIMITED_TRIES: u32 = 60;

/// How to reach a service. Proxies and trusted certificates are taken from the environment, as curl takes them.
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

/// What a server said to one request.
pub(crate) struct Answer {
    pub(crate) status: u16,
    pub(crate) body: Vec<u8>,
    /// By the auditor's clock, when the try that got this answer began.
    pub(crate) asked_at: Timestamp,
    /// The `Date` header.
    pub(crate) date: Option<Timestamp>,
}

impl Answer {
    pub(crate) fn is_ok(&self) -> bool {
        self.status == 200
    }

    /// Whether the service says that its stored data is damaged. Unlike other server errors, that is not worth a retry.
    pub(crate) fn is_damage(&self) -> bool {
        self.is_problem(500, "integrity_failure")
    }

    pub(crate) fn is_problem(&self, status: u16, code: &str) -> bool {
        self.status == status && self.problem()["code"] == code
    }

    fn problem(&self) -> Value {
        serde_json::from_slice(&self.body).unwrap_or_default()
    }

    fn in_words(&self) -> String {
        match self.problem()["detail"].as_str() {
            Some(detail) => format!("HTTP {}, {}", self.status, quoted(detail)),
            None => format!("HTTP {}", self.status),
        }
    }
}

pub(crate) struct Client {
    server: Server,
    agent: ureq::Agent,
    pub(crate) clock: Arc<dyn Clock>,
}

impl Client {
    pub(crate) fn new(mut server: Server) -> Result<Self, AuditError> {
        // A link to the verifier page is the service's root, with parameters after a `#` or a `?`.
        let root = pasted(&server.url).split(['#', '?']).next().unwrap_or_default();
        server.url = root.trim_end_matches('/').to_owned();
        server.token = server.token.as_deref().map(pasted).filter(|token| !token.is_empty()).map(String::from);
        match agent::new(&server.url, server.ca.as_deref()) {
            Ok(agent) => Ok(Self { server, agent, clock: Arc::new(SystemClock) }),
            Err(error) => Err(AuditError::Server { url: server.url, why: error.to_string() }),
        }
    }

    pub(crate) fn error(&self, path: &str, why: impl ToString) -> AuditError {
        AuditError::Server { url: format!("{}{path}", self.server.url), why: why.to_string() }
    }

    /// The service's URL without any user name and password, for reports that are passed on.
    pub(super) fn public_url(&self) -> String {
        let url = &self.server.url;
        let Some((scheme, rest)) = url.split_once("://") else { return url.clone() };
        let authority = rest.split('/').next().unwrap_or_default();
        let host_start = authority.rfind('@').map_or(0, |at| at + 1);
        format!("{scheme}://{}", &rest[host_start..])
    }

    pub(crate) fn has_token(&self) -> bool {
        self.server.token.is_some()
    }

    /// Fails if the server says that the token lacks the auditor's role, for then a refused reveal is no fault of the
    /// log's. A server that says so falsely gains no clean report.
    pub(crate) fn require_auditor(&self) -> Result<(), AuditError> {
        if self.has_token() && self.get_once("/metrics").is_ok_and(|answer| answer.is_problem(403, "forbidden")) {
            return Err(self.error("", "the token is not an auditor's; use one that is, or none"));
        }
        Ok(())
    }

    /// Whether the service says that it cannot write to its log.
    pub(crate) fn is_unready(&self) -> Result<bool, AuditError> {
        let answer = self.get_with_retries("/readyz", |answer| matches!(answer.status, 401..=404 | 503))?;
        Ok(answer.status == 503)
    }

    /// A 200, or a refusal that `is_final` accepts. A refusal may become an accusation, so it counts only if it is
    /// repeated just after the log has shown that it is there.
    pub(crate) fn get(&self, path: &str, is_final: impl Fn(&Answer) -> bool) -> Result<Answer, AuditError> {
        let answer = self.get_with_retries(path, &is_final)?;
        if answer.is_ok() {
            return Ok(answer);
        }
        self.require("/log/checkpoint")?;
        self.get_with_retries(path, &is_final)
    }

    pub(crate) fn require(&self, path: &str) -> Result<Answer, AuditError> {
        self.get_with_retries(path, |_| false)
    }

    /// A 200, or a refusal that `is_final` accepts.
    pub(super) fn get_with_retries(
        &self,
        path: &str,
        is_final: impl Fn(&Answer) -> bool,
    ) -> Result<Answer, AuditError> {
        let mut failures = 0;
        let mut rate_limited = 0;
        loop {
            let why = match self.get_once(path) {
                Ok(answer) if answer.body.len() as u64 > MAX_BODY_BYTES => {
                    return Err(self.error(path, "the answer is larger than any that a log gives"));
                }
                Ok(answer) if answer.is_ok() || is_final(&answer) => return Ok(answer),
                Ok(answer) if answer.status == 429 && rate_limited < RATE_LIMITED_TRIES => {
                    rate_limited += 1;
                    self.clock.sleep(Duration::from_secs(1));
                    continue;
                }
                Ok(answer) if matches!(answer.status, 408 | 500..) => answer.in_words(),
                Ok(answer) => return Err(self.error(path, answer.in_words())),
                Err(error) => error.to_string(),
            };
            if failures == self.server.retries {
                return Err(self.error(path, why));
            }
            self.clock.sleep(backoff(failures));
            failures += 1;
        }
    }

    fn get_once(&self, path: &str) -> Result<Answer, ureq::Error> {
        let mut request = self.agent.get(format!("{}{path}", self.server.url));
        if let Some(token) = &self.server.token {
            request = request.header("authorization", format!("Bearer {token}"));
        }
        let asked_at = self.clock.now();
        let mut response = request.call()?;
        let mut body = Vec::new();
        // The limit applies after decompression.
        response.body_mut().as_reader().take(MAX_BODY_BYTES + 1).read_to_end(&mut body)?;
        let date = response.headers().get("date").and_then(|date| http_date(date.as_bytes()));
        Ok(Answer { status: response.status().as_u16(), body, asked_at, date })
    }

    pub(crate) fn json(&self, path: &str, answer: &Answer) -> Result<Value, AuditError> {
        input::decode(&answer.body).and_then(|text| json::parse(&text)).map_err(|error| self.error(path, error))
    }

    /// Calls `each` on the reveals listed at the entries in `indexes`. A service of format 1 fails a whole page for
    /// one damaged entry. The listing then ends, as the entries themselves will show the damage.
    pub(crate) fn reveals(&self, indexes: Range<u64>, mut each: impl FnMut(&Value)) -> Result<(), AuditError> {
        let mut from = indexes.start;
        while from < indexes.end {
            let path = format!("/reveals?from={from}&to={}&limit=1000", indexes.end);
            let answer = self.get(&path, Answer::is_damage)?;
            if !answer.is_ok() {
                break;
            }
            let page = self.json(&path, &answer)?;
            let mut read = || {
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

fn http_date(text: &[u8]) -> Option<Timestamp> {
    let time = jiff::fmt::rfc2822::DateTimeParser::new().parse_timestamp(text).ok()?;
    Some(Timestamp(time.as_millisecond()))
}
