//! The parts of a request, read strictly: anything not understood is refused, never ignored.

use std::sync::Arc;

use axum::body::{Body, HttpBody};
use axum::extract::{FromRequest, Request};
use axum::http::request::Parts;
use http_body_util::{BodyExt, LengthLimitError, Limited};
use serde_json::{Map, Value};
use uuid::Uuid;

use super::access::Access;
use super::app::App;
use super::auth::{Caller, Role};
use super::declare::{self, Rule, Text};
use super::problem::{Code, Problem, invalid};
use crate::input::{self, json, quoted};
use crate::service::error::Error;
use crate::service::read::Reader;

const MAX_BODY_BYTES: usize = 256 << 10;
pub(super) const REFERENCE: Text = Text(1..=128);

/// Who the gate found the caller to be, and among which clients.
#[derive(Clone)]
pub(super) struct Identity {
    pub(super) caller: Caller,
    pub(super) access: Arc<Access>,
}

/// One request, past the gate.
pub(super) struct Call {
    pub(super) app: Arc<App>,
    pub(super) caller: Caller,
    access: Arc<Access>,
    pub(super) parts: Parts,
}

/// A request whose body is still to be read, which happens only once the caller is known to be a dealer.
pub(super) struct Post(pub(super) Call, pub(super) Body);

impl FromRequest<Arc<App>> for Post {
    type Rejection = std::convert::Infallible;

    async fn from_request(request: Request, app: &Arc<App>) -> Result<Self, Self::Rejection> {
        let (mut parts, body) = request.into_parts();
        let stranger = || Identity { caller: Caller::Anonymous, access: app.access() };
        let Identity { caller, access } = parts.extensions.remove().unwrap_or_else(stranger);
        Ok(Self(Call { app: app.clone(), caller, access, parts }, body))
    }
}

impl FromRequest<Arc<App>> for Call {
    type Rejection = std::convert::Infallible;

    async fn from_request(request: Request, app: &Arc<App>) -> Result<Self, Self::Rejection> {
        Post::from_request(request, app).await.map(|Post(call, _)| call)
    }
}

impl Call {
    /// The calling dealer's name.
    pub(super) fn dealer(&self) -> Result<&str, Problem> {
        self.caller.require(Role::Dealer)?;
        Ok(&self.access.clients.names()[self.caller.name().unwrap_or_default()])
    }

    /// The `{id}` of `/decks/{id}/…`.
    pub(super) fn shoe_id(&self) -> Result<Uuid, Problem> {
        let id = self.parts.uri.path().split('/').nth(2).and_then(|id| id.parse::<uuid::fmt::Hyphenated>().ok());
        id.map(Uuid::from).ok_or_else(|| Code::NotFound.because("there is no such shoe: `id` must be a UUID"))
    }

    pub(super) fn query<R: declare::Request>(&self) -> Result<R, Problem> {
        Ok(R::read(&self.parameters(R::MEMBERS)?)?)
    }

    /// The query's parameters, as an object of text.
    fn parameters(&self, known: &[&str]) -> Result<Value, Problem> {
        let mut parameters = Map::new();
        for (name, value) in form_urlencoded::parse(self.parts.uri.query().unwrap_or_default().as_bytes()) {
            if !known.contains(&&*name) {
                let takes = if known.is_empty() { "none".to_owned() } else { known.join(", ") };
                return Err(invalid(format!(
                    "the query parameter {} is unknown; this route takes {takes}",
                    quoted(&name)
                )));
            }
            if parameters.insert(name.to_string(), value.into()).is_some() {
                return Err(invalid(format!("the query parameter `{name}` is given twice")));
            }
        }
        Ok(Value::Object(parameters))
    }

    pub(super) fn no_query(&self) -> Result<(), Problem> {
        self.parts.uri.query().map_or(Ok(()), |_| self.parameters(&[]).map(drop))
    }

    /// The body of a route that takes no query, as JSON whatever its `Content-Type`. An empty body is `{}`.
    pub(super) async fn json(&self, body: Body) -> Result<Value, Problem> {
        self.no_query()?;
        if body.is_end_stream() {
            return Ok(Value::Object(Map::new()));
        }
        let too_large = || Code::BodyTooLarge.because(format!("the body must be at most {} KiB", MAX_BODY_BYTES >> 10));
        if body.size_hint().lower() > MAX_BODY_BYTES as u64 {
            return Err(too_large());
        }
        let wait = self.app.limits.body_timeout;
        let bytes = match tokio::time::timeout(wait, Limited::new(body, MAX_BODY_BYTES).collect()).await {
            Ok(Ok(collected)) => collected.to_bytes(),
            Ok(Err(error)) if error.is::<LengthLimitError>() => return Err(too_large()),
            Ok(Err(_)) => return Err(invalid("the body was cut short")),
            Err(_) => {
                return Err(Code::BodyTimeout.because(format!("the body must arrive within {} s", wait.as_secs())));
            }
        };
        let text = input::decode(&bytes)?;
        Ok(if text.trim_ascii().is_empty() { Value::Object(Map::new()) } else { json::parse(&text)? })
    }

    /// The request's reference, from its body or its `Idempotency-Key`.
    pub(super) fn reference(&self, in_body: Option<String>) -> Result<Option<String>, Problem> {
        self.parts.headers.get_all("idempotency-key").iter().try_fold(in_body, |reference, key| {
            let key = std::str::from_utf8(key.as_bytes()).map_or(Value::Null, Value::from);
            let key = REFERENCE.read(&key).map_err(|error| error.within("Idempotency-Key"))?;
            match reference {
                Some(other) if other != key => {
                    Err(invalid("`reference` and `Idempotency-Key` must be the same when both are sent"))
                }
                _ => Ok(Some(key)),
            }
        })
    }

    /// Reads for a public route. Encoding the answer belongs inside `read` too, where it runs at low priority.
    pub(super) async fn read_public<T: Send + 'static>(
        &self,
        read: impl FnOnce(&mut Reader<'_>) -> Result<T, Error> + Send + 'static,
    ) -> Result<T, Problem> {
        self.app.dealer.read(self.caller.lane(), self.shoe_id().ok(), read).await.map_err(|error| match error {
            Error::AuditorsOnly => self.caller.denied(error.to_string()),
            error => error.into(),
        })
    }
}
