//! A PostgreSQL URL, taken apart as libpq does it: into named options, where a later one replaces an earlier.

use std::collections::BTreeMap;

use percent_encoding::percent_decode_str;

use crate::input::quoted;
use crate::service::store::engine::StoreError;

/// What is wrong with a URL. No variant holds an option's value, which may be part of a password.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub(super) enum UrlError {
    #[error("it must be like postgres://user:password@host:5432/database")]
    NotUrl,
    #[error("each option after its ? must be like name=value")]
    OptionWithoutValue,
    #[error("its host holds an @; in a user name or password, write that as %40")]
    AtSignInHost,
    #[error("its {0} is not valid")]
    Invalid(&'static str),
    #[error("its {option} must be {allowed}")]
    NotAllowed { option: &'static str, allowed: &'static str },
    #[error("it must have one {0} for each host")]
    Uneven(&'static str),
    #[error("its option {} is not supported", quoted(.0))]
    Unsupported(String),
}

impl From<UrlError> for StoreError {
    fn from(error: UrlError) -> Self {
        Self::Unusable(format!("cannot use database_url: {error}"))
    }
}

pub(super) fn refuse<T>(option: &'static str, allowed: &'static str) -> Result<T, UrlError> {
    Err(UrlError::NotAllowed { option, allowed })
}

/// Each option is taken out as it is understood, so that those left over can be refused.
#[derive(Clone, Default, PartialEq, Eq)]
pub(super) struct Options(BTreeMap<String, Vec<u8>>);

impl Options {
    pub(super) fn parse(url: &str) -> Result<Self, UrlError> {
        let Some(("postgres" | "postgresql", rest)) = url.split_once("://") else { return Err(UrlError::NotUrl) };
        let (credentials, rest) = split_credentials(rest);
        let (user, password) = credentials.split_once(':').unwrap_or((credentials, ""));
        let (location, query) = rest.split_once('?').unwrap_or((rest, ""));
        let (servers, database) = location.split_once('/').unwrap_or((location, ""));
        let (hosts, ports): (Vec<_>, Vec<_>) = servers.split(',').map(split_port).collect::<Result<_, _>>()?;

        let mut options = Self::default();
        options.set("user", user);
        options.set("password", password);
        options.set("host", &hosts.join(","));
        options.set("port", &ports.join(","));
        options.set("dbname", database);
        for option in query.split('&').filter(|option| !option.is_empty()) {
            match option.split_once('=').ok_or(UrlError::OptionWithoutValue)? {
                // JDBC's spelling, which libpq takes too.
                ("ssl", "true") => options.set("sslmode", "require"),
                (name, value) => options.set(name, value),
            }
        }
        Ok(options)
    }

    fn set(&mut self, name: &str, value: &str) {
        self.0.insert(percent_decode_str(name).decode_utf8_lossy().into(), percent_decode_str(value).collect());
    }

    /// An empty value is the same as none.
    pub(super) fn take_bytes(&mut self, name: &str) -> Option<Vec<u8>> {
        self.0.remove(name).filter(|value| !value.is_empty())
    }

    pub(super) fn take(&mut self, name: &'static str) -> Result<Option<String>, UrlError> {
        self.take_bytes(name).map(String::from_utf8).transpose().map_err(|_| UrlError::Invalid(name))
    }

    pub(super) fn take_list(&mut self, name: &'static str) -> Result<Vec<String>, UrlError> {
        Ok(self.take(name)?.map_or_else(Vec::new, |list| list.split(',').map(str::to_owned).collect()))
    }

    /// A positive number. To libpq, zero and below ask for the default.
    pub(super) fn take_number(&mut self, name: &'static str) -> Result<Option<u32>, UrlError> {
        let Some(text) = self.take(name)? else { return Ok(None) };
        let number: i32 = text.trim().parse().map_err(|_| UrlError::Invalid(name))?;
        Ok(u32::try_from(number).ok().filter(|&number| number > 0))
    }

    pub(super) fn without_password(&self) -> String {
        let shown = self.0.iter().filter(|(name, value)| *name != "password" && !value.is_empty());
        shown.map(|(name, value)| format!("{name}={}", String::from_utf8_lossy(value))).collect::<Vec<_>>().join(" ")
    }

    /// All that decides which database is reached, and how.
    pub(super) fn without_login(&self) -> Self {
        let mut rest = self.clone();
        rest.take_bytes("password");
        let user = rest.take_bytes("user");
        // A database that is not named is the one named after the user.
        let database = rest.take_bytes("dbname").or(user);
        rest.0.insert("dbname".into(), database.unwrap_or_default());
        rest
    }

    pub(super) fn refuse_the_rest(self) -> Result<(), UrlError> {
        self.0.into_keys().next().map_or(Ok(()), |name| Err(UrlError::Unsupported(name)))
    }
}

/// To libpq, an `@` after the first `/` belongs to the database's name or to an option. Released configurations may
/// have a bare `/` in a password, so `user:pass/word@host` is read as credentials all the same, and so is
/// `user:12/34@host`.
fn split_credentials(rest: &str) -> (&str, &str) {
    let Some((before, after)) = rest.split_once('@') else { return ("", rest) };
    let Some((authority, path)) = before.split_once('/') else { return (before, after) };
    let is_server = |server| split_port(server).is_ok_and(|(_, port)| port.bytes().all(|byte| byte.is_ascii_digit()));
    let has_no_password = !authority.contains(':');
    let is_in_an_option = path.contains('?') && authority.split(',').all(is_server);
    if has_no_password || is_in_an_option { ("", rest) } else { (before, after) }
}

fn split_port(server: &str) -> Result<(&str, &str), UrlError> {
    if server.contains('@') {
        return Err(UrlError::AtSignInHost);
    }
    let Some(bracketed) = server.strip_prefix('[') else { return Ok(server.split_once(':').unwrap_or((server, ""))) };
    let without_port = || bracketed.strip_suffix(']').map(|address| (address, ""));
    bracketed.split_once("]:").or_else(without_port).ok_or(UrlError::Invalid("host"))
}
