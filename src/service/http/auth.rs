//! Who is calling.

use std::net::IpAddr;

use axum::http::{HeaderMap, HeaderName, HeaderValue, header};
use serde::Deserialize;
use subtle::ConstantTimeEq;

use super::problem::{Code, Problem};
use crate::protocol::Hash;
use crate::service::read::{Lane, Viewer};

/// What a token may do.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Role {
    /// Makes shoes and deals from its own
    Dealer,
    /// Reads every reveal that is due, the events and the metrics
    Auditor,
}

impl Role {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Dealer => "dealer",
            Self::Auditor => "auditor",
        }
    }
}

/// One `[[clients]]` entry. Several may share a name, which is how a token is rotated.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Client {
    pub(crate) name: String,
    pub(crate) role: Role,
    pub(crate) token_sha256: Hash,
}

impl Client {
    pub(crate) fn check_name(name: &str) -> Result<(), String> {
        let fits = (1..=64).contains(&name.len()) && !name.chars().any(char::is_control);
        if !fits {
            return Err("a client's name must be 1 to 64 bytes with no control character".into());
        }
        Ok(())
    }
}

pub(crate) fn token_hash(token: &[u8]) -> Hash {
    Hash::of(&[token])
}

/// The caller of one request.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Caller {
    Anonymous,
    /// Anyone on this machine, when no clients are configured.
    Local,
    Client {
        /// An index into [`Clients::names`].
        name_index: usize,
        role: Role,
    },
}

impl Caller {
    pub(super) fn require(self, wanted: Role) -> Result<(), Problem> {
        match self {
            Self::Local => Ok(()),
            Self::Client { role, .. } if role == wanted => Ok(()),
            _ => Err(self.denied(format!("this route needs a token with the {} role", wanted.name()))),
        }
    }

    /// 401 with no token, and 403 with one.
    pub(super) fn denied(self, detail: String) -> Problem {
        match self {
            Self::Anonymous => {
                Code::Unauthorized.because(format!("{detail}; send it as `Authorization: Bearer TOKEN`"))
            }
            _ => Code::Forbidden.because(detail),
        }
    }

    /// Where the caller's name stands in [`Clients::names`].
    pub(super) fn name_index(self) -> Option<usize> {
        match self {
            Self::Anonymous => None,
            Self::Local => Some(0),
            Self::Client { name_index, .. } => Some(name_index),
        }
    }

    pub(super) fn viewer(self) -> Viewer {
        match self {
            Self::Local | Self::Client { role: Role::Auditor, .. } => Viewer::Auditor,
            Self::Anonymous | Self::Client { role: Role::Dealer, .. } => Viewer::Anyone,
        }
    }

    /// The lane for this caller's reads, other than a dealer's of its own shoes.
    pub(super) fn lane(self) -> Lane {
        if self == Self::Anonymous { Lane::Anonymous } else { Lane::Clients }
    }
}

/// The configured clients.
pub(crate) struct Clients {
    /// Each name once. With no clients configured, the only one is `local`.
    names: Vec<String>,
    tokens: Vec<Token>,
}

struct Token {
    hash: Hash,
    name_index: usize,
    role: Role,
}

impl Clients {
    pub(crate) fn new(clients: &[Client]) -> Result<Self, String> {
        let mut names: Vec<String> = Vec::new();
        let mut tokens: Vec<Token> = Vec::new();
        for Client { name, role, token_sha256 } in clients {
            Client::check_name(name)?;
            let is_taken = tokens.iter().any(|token| token.hash == *token_sha256);
            if is_taken || *token_sha256 == token_hash(b"") {
                return Err(format!("the token_sha256 of client {name:?} is another entry's, or the hash of nothing"));
            }
            let name_index = names.iter().position(|known| known == name).unwrap_or(names.len());
            if name_index == names.len() {
                names.push(name.clone());
            }
            tokens.push(Token { hash: *token_sha256, name_index, role: *role });
        }
        if tokens.is_empty() {
            names.push("local".into());
        }
        Ok(Self { names, tokens })
    }

    /// Whether no clients are configured, so that every caller is `local`.
    pub(crate) fn is_open(&self) -> bool {
        self.tokens.is_empty()
    }

    pub(super) fn names(&self) -> &[String] {
        &self.names
    }

    /// A setting for each client's name: its tokens' roles, each with a fingerprint that tells nothing of the token.
    pub(super) fn as_settings(&self) -> Vec<(String, String)> {
        if self.is_open() {
            return Vec::new();
        }
        let mut settings = Vec::new();
        for (index, name) in self.names.iter().enumerate() {
            let tokens = self.tokens.iter().filter(|token| token.name_index == index);
            let described: Vec<_> = tokens.map(Token::describe).collect();
            settings.push((format!("clients.{name}"), described.join(", ")));
        }
        settings
    }

    /// A token that matches nobody is refused even on a public route. Otherwise an auditor who mistyped one would be
    /// given a stranger's shorter list of reveals, and take it for the whole.
    pub(super) fn identify(&self, headers: &HeaderMap) -> Result<Caller, Problem> {
        if self.is_open() {
            require_local(headers)?;
            return Ok(Caller::Local);
        }
        if !headers.contains_key(header::AUTHORIZATION) {
            return Ok(Caller::Anonymous);
        }
        let Some(sent) = only_value(headers, header::AUTHORIZATION).and_then(bearer_token) else {
            return Err(Code::Unauthorized.because("send one header of the form `Authorization: Bearer TOKEN`"));
        };
        let sent_hash = token_hash(sent);
        // Every entry is compared, in constant time, whether or not an earlier one matched.
        let mut found = None;
        for token in &self.tokens {
            if token.hash.0.ct_eq(&sent_hash.0).into() {
                found = Some(Caller::Client { name_index: token.name_index, role: token.role });
            }
        }
        found.ok_or_else(|| Code::Unauthorized.because("the token in `Authorization` is not one this service knows"))
    }
}

impl Token {
    fn describe(&self) -> String {
        let fingerprint = Hash::of(&[&self.hash.0]).to_string();
        format!("{} {fingerprint:.8}", self.role.name())
    }
}

/// The value of a header that was sent exactly once.
fn only_value(headers: &HeaderMap, name: HeaderName) -> Option<&HeaderValue> {
    let mut values = headers.get_all(name).iter();
    let first = values.next()?;
    values.next().is_none().then_some(first)
}

fn bearer_token(authorization: &HeaderValue) -> Option<&[u8]> {
    const SCHEME: &[u8] = b"bearer ";
    let (scheme, token) = authorization.as_bytes().split_at_checked(SCHEME.len())?;
    if !scheme.eq_ignore_ascii_case(SCHEME) {
        return None;
    }
    let token = token.trim_ascii();
    // A token read from a file that Notepad saved starts with a byte-order mark.
    Some(token.strip_prefix("\u{feff}".as_bytes()).unwrap_or(token))
}

/// Without tokens a web page could otherwise drive the service, directly or by pointing its own name at loopback.
fn require_local(headers: &HeaderMap) -> Result<(), Problem> {
    let host = only_value(headers, header::HOST).and_then(|host| host.to_str().ok()).unwrap_or_default();
    if !is_loopback(host) {
        return Err(Code::ForeignOrigin.because("without tokens, `Host` must be localhost or a loopback address"));
    }
    for origin in headers.get_all(header::ORIGIN) {
        let scheme_and_host = origin.to_str().unwrap_or_default().split_once("://");
        if !scheme_and_host.is_some_and(|(_, origin_host)| origin_host.eq_ignore_ascii_case(host)) {
            return Err(Code::ForeignOrigin.because("without tokens, `Origin` must be this service's own"));
        }
    }
    Ok(())
}

fn is_loopback(host: &str) -> bool {
    let name = match host.rsplit_once(':') {
        Some((name, port)) if port.parse::<u16>().is_ok() => name,
        _ => host,
    };
    if name.eq_ignore_ascii_case("localhost") {
        return true;
    }
    // An IPv6 address stands in brackets.
    let address = name.strip_prefix('[').and_then(|name| name.strip_suffix(']')).unwrap_or(name);
    address.parse::<IpAddr>().is_ok_and(|address| address.is_loopback())
}
