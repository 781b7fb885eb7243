//! Who is calling.

use std::net::IpAddr;

use axum::http::{HeaderMap, header};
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
        if fits { Ok(()) } else { Err("a client's name must be 1 to 64 bytes with no control character".into()) }
    }
}

pub(crate) fn token_hash(token: &[u8]) -> Hash {
    Hash::of(&[token])
}

/// The caller of one request. A name is an index into [`Clients::names`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Caller {
    Anonymous,
    /// Anyone on this machine, when no clients are configured.
    Local,
    Client {
        name: usize,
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

    pub(super) fn name(self) -> Option<usize> {
        match self {
            Self::Anonymous => None,
            Self::Local => Some(0),
            Self::Client { name, .. } => Some(name),
        }
    }

    pub(super) fn viewer(self) -> Viewer {
        if matches!(self, Self::Local | Self::Client { role: Role::Auditor, .. }) {
            Viewer::Auditor
        } else {
            Viewer::Anyone
        }
    }

    /// The lane for this caller's reads of public routes.
    pub(super) fn lane(self) -> Lane {
        if self == Self::Anonymous { Lane::Anonymous } else { Lane::Clients }
    }
}

pub(crate) struct Clients {
    names: Vec<String>,
    tokens: Vec<(Hash, Caller)>,
}

impl Clients {
    pub(crate) fn new(clients: &[Client]) -> Result<Self, String> {
        let mut known = Self { names: Vec::new(), tokens: Vec::new() };
        for Client { name, role, token_sha256 } in clients {
            Client::check_name(name)?;
            if known.tokens.iter().any(|(hash, _)| hash == token_sha256) || *token_sha256 == token_hash(b"") {
                return Err(format!("the token_sha256 of client {name:?} is another entry's, or the hash of nothing"));
            }
            let name = known.names.iter().position(|known| known == name).unwrap_or_else(|| {
                known.names.push(name.clone());
                known.names.len() - 1
            });
            known.tokens.push((*token_sha256, Caller::Client { name, role: *role }));
        }
        if known.is_open() {
            known.names.push("local".into());
        }
        Ok(known)
    }

    /// Whether no clients are configured, so that every caller is `local`.
    pub(crate) fn is_open(&self) -> bool {
        self.tokens.is_empty()
    }

    pub(super) fn names(&self) -> &[String] {
        &self.names
    }

    /// For each name, as a setting: its tokens' roles, each with a fingerprint that tells nothing of the token.
    pub(super) fn summary(&self) -> impl Iterator<Item = (String, String)> {
        self.names.iter().enumerate().filter(|_| !self.is_open()).map(|(place, name)| {
            let describe = |(hash, caller): &(Hash, Caller)| match *caller {
                Caller::Client { name, role } if name == place => {
                    Some(format!("{} {:.8}", role.name(), Hash::of(&[&hash.0]).to_string()))
                }
                _ => None,
            };
            (format!("clients.{name}"), self.tokens.iter().filter_map(describe).collect::<Vec<_>>().join(", "))
        })
    }

    /// A token that matches nobody is refused even on a public route, so that a typo does not pass for a short list.
    pub(super) fn identify(&self, headers: &HeaderMap) -> Result<Caller, Problem> {
        if self.is_open() {
            return require_local(headers).map(|()| Caller::Local);
        }
        let mut values = headers.get_all(header::AUTHORIZATION).iter();
        let Some(value) = values.next() else { return Ok(Caller::Anonymous) };
        let token = value.as_bytes().split_at_checked(7).filter(|(scheme, _)| scheme.eq_ignore_ascii_case(b"bearer "));
        let Some((_, token)) = token.filter(|_| values.next().is_none()) else {
            return Err(Code::Unauthorized.because("send one header of the form `Authorization: Bearer TOKEN`"));
        };
        // Every entry is compared, in constant time, whether or not an earlier one matched.
        let sent = token_hash(without_byte_order_mark(token.trim_ascii()));
        let found = self
            .tokens
            .iter()
            .fold(None, |found, (hash, caller)| if hash.0.ct_eq(&sent.0).into() { Some(*caller) } else { found });
        found.ok_or_else(|| Code::Unauthorized.because("the token in `Authorization` is not one this service knows"))
    }
}

/// A token read from a file that Notepad saved starts with one.
fn without_byte_order_mark(token: &[u8]) -> &[u8] {
    token.strip_prefix("\u{feff}".as_bytes()).unwrap_or(token)
}

/// Without tokens a web page could otherwise drive the service, directly or by pointing its own name at loopback.
fn require_local(headers: &HeaderMap) -> Result<(), Problem> {
    let mut hosts = headers.get_all(header::HOST).iter();
    let host = hosts.next().filter(|_| hosts.next().is_none()).and_then(|host| host.to_str().ok());
    let Some(host) = host.filter(|host| is_loopback(host)) else {
        return Err(Code::ForeignOrigin.because("without tokens, `Host` must be localhost or a loopback address"));
    };
    let own = |origin: &str| origin.split_once("://").is_some_and(|(_, origin)| origin.eq_ignore_ascii_case(host));
    if headers.get_all(header::ORIGIN).iter().all(|origin| origin.to_str().is_ok_and(own)) {
        return Ok(());
    }
    Err(Code::ForeignOrigin.because("without tokens, `Origin` must be this service's own"))
}

fn is_loopback(host: &str) -> bool {
    let name = host.rsplit_once(':').filter(|(_, port)| port.parse::<u16>().is_ok()).map_or(host, |(name, _)| name);
    let address = name.strip_prefix('[').and_then(|name| name.strip_suffix(']')).unwrap_or(name);
    name.eq_ignore_ascii_case("localhost") || address.parse().is_ok_and(|address: IpAddr| address.is_loopback())
}
