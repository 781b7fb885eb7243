//! The parts of a request, read strictly: anything not understood is refused, never ignored.

use std::sync::Arc;

use axum::body::{Body, Bytes, HttpBody};
use axum::http::request::Parts;
use http_body_util::{BodyExt, LengthLimitError, Limited};
use serde_json::{Map, Value};
use uuid::Uuid;
use uuid::fmt::Hyphenated;

use super::app::App;
use super::auth::{Caller, Role};
use super::problem::{Code, Problem, invalid};
use super::request::Request;
use super::roster::Roster;
use super::rules::{Rule, Text};
use crate::input::{self, json, quoted};
use crate::service::error::Error;
use crate::service::read::{Lane, Reader};

const MAX_BODY_BYTES: usize = 256 << 10;
pub(super) const REFERENCE: Text = Text(1..=128);

/// One request that is past the gate, without its body.
pub(super) struct Call {
    pub(super) app: Arc<App>,
    pub(super) roster: Arc<Roster>,
    pub(super) caller: Caller,
    pub(super) parts: Parts,
}

impl Call {
    /// The name that the caller's shoes are filed under. Only a dealer has one, whatever the route table says.
    pub(super) fn owner(&self) -> Result<&str, Problem> {
        self.caller.require(Role::Dealer)?;
        let index = self.caller.name_index().expect("a caller with a role has a name");
        Ok(&self.roster.clients.names()[index])
    }

    /// The `{id}` of `/decks/{id}/…`.
    pub(super) fn shoe_id(&self) -> Result<Uuid, Problem> {
        let segment = self.parts.uri.path().split('/').nth(2).unwrap_or_default();
        match segment.parse::<Hyphenated>() {
            Ok(id) => Ok(id.into()),
            Err(_) => Err(Code::NotFound.because("there is no such shoe: `id` must be a UUID")),
        }
    }

    pub(super) fn query<R: Request>(&self) -> Result<R, Problem> {
        let parameters = self.parameters(R::MEMBERS)?;
        Ok(R::read(&Value::Object(parameters))?)
    }

    pub(super) fn require_no_query(&self) -> Result<(), Problem> {
        self.parameters(&[])?;
        Ok(())
    }

    /// The query's parameters, each as text. One that is not `known`, or is given twice, is refused.
    fn parameters(&self, known: &[&str]) -> Result<Map<String, Value>, Problem> {
        let query = self.parts.uri.query().unwrap_or_default();
        let mut parameters = Map::new();
        for (name, value) in form_urlencoded::parse(query.as_bytes()) {
            if !known.contains(&&*name) {
                let name = quoted(&name);
                let takes = if known.is_empty() { "none".to_owned() } else { known.join(", ") };
                return Err(invalid(format!("the query parameter {name} is unknown; this route takes {takes}")));
            }
            if parameters.insert(name.to_string(), value.into()).is_some() {
                return Err(invalid(format!("the query parameter `{name}` is given twice")));
            }
        }
        Ok(parameters)
    }

    /// The body of a route that takes no query, as JSON whatever its `Content-Type`. An empty body is `{}`, and
    /// so is `null`.
    pub(super) async fn json(&self, body: Body) -> Result<Value, Problem> {
        self.require_no_query()?;
        let bytes = self.receive(body).await?;
        let text = input::decode(&bytes)?;
        if text.trim_ascii().is_empty() {
            return Ok(Value::Object(Map::new()));
        }
        match json::parse(&text)? {
            // Generated clients send this when they are given no body.
            Value::Null => Ok(Value::Object(Map::new())),
            value => Ok(value),
        }
    }

    /// The whole body, if it is small enough and arrives in time.
    async fn receive(&self, body: Body) -> Result<Bytes, Problem> {
        if body.is_end_stream() {
            return Ok(Bytes::new());
        }
        let too_large = || Code::BodyTooLarge.because(format!("the body must be at most {} KiB", MAX_BODY_BYTES >> 10));
        if body.size_hint().lower() > MAX_BODY_BYTES as u64 {
            return Err(too_large());
        }
        let wait = self.app.limits.body_timeout;
        let Ok(arrived) = tokio::time::timeout(wait, Limited::new(body, MAX_BODY_BYTES).collect()).await else {
            return Err(Code::BodyTimeout.because(format!("the body must arrive within {} s", wait.as_secs())));
        };
        match arrived {
            Ok(collected) => Ok(collected.to_bytes()),
            Err(error) if error.is::<LengthLimitError>() => Err(too_large()),
            Err(_) => Err(invalid("the body was cut short")),
        }
    }

    /// The request's reference, from its body or its `Idempotency-Key`.
    pub(super) fn reference(&self, in_body: Option<String>) -> Result<Option<String>, Problem> {
        let mut reference = in_body;
        for header in self.parts.headers.get_all("idempotency-key") {
            let text = std::str::from_utf8(header.as_bytes()).map_or(Value::Null, Value::from);
            let key = REFERENCE.read(&text).map_err(|error| error.within("Idempotency-Key"))?;
            if reference.is_some_and(|other| other != key) {
                return Err(invalid("`reference` and `Idempotency-Key` must be the same when both are sent"));
            }
            reference = Some(key);
        }
        Ok(reference)
    }

    /// Reads for a dealer about its own shoes, in the lane that no other reader can crowd. `read` is given the
    /// dealer's name.
    pub(super) async fn read_as_owner<T: Send + 'static>(
        &self,
        read: impl FnOnce(&mut Reader<'_>, &str) -> Result<T, Error> + Send + 'static,
    ) -> Result<T, Problem> {
        let owner = self.owner()?.to_owned();
        let shoe = self.shoe_id().ok();
        Ok(self.app.dealer.read(Lane::Owners, shoe, move |reader| read(reader, &owner)).await?)
    }

    /// Reads for any other route. Encoding the answer belongs inside `read` too, where it runs at low priority.
    pub(super) async fn read_at_low_priority<T: Send + 'static>(
        &self,
        read: impl FnOnce(&mut Reader<'_>) -> Result<T, Error> + Send + 'static,
    ) -> Result<T, Problem> {
        let shoe = self.shoe_id().ok();
        match self.app.dealer.read(self.caller.lane(), shoe, read).await {
            Ok(answer) => Ok(answer),
            Err(error @ Error::AuditorsOnly) => Err(self.caller.denied(error.to_string())),
            Err(error) => Err(error.into()),
        }
    }
}
