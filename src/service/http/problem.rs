//! Errors as RFC 9457 problems. This is the one place where they map to HTTP.

use axum::http::{HeaderValue, StatusCode, header};
use axum::response::{IntoResponse, Response};
use serde::Serialize;
use utoipa::ToSchema;

use super::reply::json;
use crate::input::ReadError;
use crate::service::error::Error;
use crate::service::store::StoreError;

/// The stable name of a kind of problem.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub(super) enum Code {
    InvalidRequest,
    Unauthorized,
    Forbidden,
    ForeignOrigin,
    NotFound,
    MethodNotAllowed,
    BodyTimeout,
    WrongState,
    NotHeld,
    NotEnoughCards,
    WrongPosition,
    ReferenceConflict,
    ClientSeedsMismatch,
    NotDealt,
    NotShown,
    CannotEncrypt,
    BodyTooLarge,
    RateLimited,
    IntegrityFailure,
    Overloaded,
    Timeout,
    EntropyFailure,
    StorageFull,
    StorageUnavailable,
    Halted,
    ClockSuspect,
    Paused,
    ShuttingDown,
    WrongLog,
}

impl Code {
    fn status(self) -> StatusCode {
        use Code::*;
        match self {
            InvalidRequest => StatusCode::BAD_REQUEST,
            Unauthorized => StatusCode::UNAUTHORIZED,
            Forbidden | ForeignOrigin => StatusCode::FORBIDDEN,
            NotFound => StatusCode::NOT_FOUND,
            MethodNotAllowed => StatusCode::METHOD_NOT_ALLOWED,
            BodyTimeout => StatusCode::REQUEST_TIMEOUT,
            WrongState | NotHeld | NotEnoughCards | ReferenceConflict | ClientSeedsMismatch | NotDealt | NotShown
            | CannotEncrypt | WrongPosition | WrongLog => StatusCode::CONFLICT,
            BodyTooLarge => StatusCode::PAYLOAD_TOO_LARGE,
            RateLimited => StatusCode::TOO_MANY_REQUESTS,
            IntegrityFailure => StatusCode::INTERNAL_SERVER_ERROR,
            Overloaded | Timeout | EntropyFailure | StorageFull | StorageUnavailable | Halted | ClockSuspect
            | Paused | ShuttingDown => StatusCode::SERVICE_UNAVAILABLE,
        }
    }

    pub(super) fn because(self, detail: impl Into<String>) -> Problem {
        let status = self.status();
        let title = status.canonical_reason().unwrap_or_default();
        Problem {
            r#type: "about:blank",
            title,
            status: status.as_u16(),
            code: self,
            detail: detail.into(),
            cause: None,
        }
    }
}

/// An RFC 9457 problem. Programs should branch on `code`.
#[derive(Clone, Debug, Serialize, ToSchema)]
#[schema(examples(json!({
    "type": "about:blank", "title": "Conflict", "status": 409, "code": "not_enough_cards",
    "detail": "`count` is 5, and only 2 cards remain"
})))]
pub(super) struct Problem {
    r#type: &'static str,
    title: &'static str,
    status: u16,
    pub(super) code: Code,
    /// The member at fault and what would be right.
    pub(super) detail: String,
    /// For the operator's log only: a database's own words are not for strangers.
    #[serde(skip)]
    pub(super) cause: Option<String>,
}

/// What a handler gives.
pub(super) type Reply = Result<Response, Problem>;

pub(super) fn invalid(detail: impl Into<String>) -> Problem {
    Code::InvalidRequest.because(detail)
}

impl IntoResponse for Problem {
    fn into_response(self) -> Response {
        let status = self.code.status();
        let mut response = json(status, &self);
        let headers = response.headers_mut();
        headers.insert(header::CONTENT_TYPE, HeaderValue::from_static("application/problem+json"));
        if matches!(status, StatusCode::TOO_MANY_REQUESTS | StatusCode::SERVICE_UNAVAILABLE) {
            headers.insert(header::RETRY_AFTER, HeaderValue::from_static("1"));
        } else if status == StatusCode::UNAUTHORIZED {
            headers.insert(header::WWW_AUTHENTICATE, HeaderValue::from_static("Bearer"));
        }
        // The gate logs it from there.
        response.extensions_mut().insert(self);
        response
    }
}

impl From<ReadError> for Problem {
    fn from(error: ReadError) -> Self {
        Code::InvalidRequest.because(error.to_string())
    }
}

impl From<Error> for Problem {
    fn from(error: Error) -> Self {
        let code = match error {
            Error::NoSuchShoe | Error::NoSuchTile => Code::NotFound,
            Error::WrongState { .. } | Error::InGrace(_) => Code::WrongState,
            Error::NotHeld => Code::NotHeld,
            Error::NotEnoughCards { .. } | Error::NotEnoughForAll { .. } => Code::NotEnoughCards,
            Error::WrongPosition { .. } => Code::WrongPosition,
            Error::WrongLog(_) => Code::WrongLog,
            Error::ReferenceTaken | Error::PartlyRepeated => Code::ReferenceConflict,
            Error::WrongSeedCount { .. } | Error::WrongSeed { .. } => Code::ClientSeedsMismatch,
            Error::CannotEncrypt => Code::CannotEncrypt,
            Error::NotShown(_) => Code::NotShown,
            Error::OutsideShoe { .. } | Error::AnswerTooLarge(_) | Error::TooManyDealers => Code::InvalidRequest,
            Error::NotDealt(_) | Error::NothingDealtTo => Code::NotDealt,
            Error::AuditorsOnly => Code::Forbidden,
            Error::ClockSuspect => Code::ClockSuspect,
            Error::Paused(_) => Code::Paused,
            Error::Overloaded => Code::Overloaded,
            Error::TimedOut => Code::Timeout,
            Error::Entropy(_) => Code::EntropyFailure,
            Error::Store(StoreError::Full(_)) => Code::StorageFull,
            Error::Store(_) | Error::Undone => Code::StorageUnavailable,
            Error::Key(_) | Error::Halted(_) => Code::Halted,
            Error::Tampered(_) => Code::IntegrityFailure,
        };
        const RETRY: &str = "the outcome is unknown, and a retry under the same `reference` settles it";
        let detail = match code {
            Code::StorageFull => format!("the database's disk is full; {RETRY}"),
            Code::StorageUnavailable => format!("the database failed; {RETRY}"),
            Code::Timeout => format!("{error}; {RETRY}"),
            _ => error.to_string(),
        };
        let is_from_database = matches!(code, Code::StorageFull | Code::StorageUnavailable);
        Problem { cause: is_from_database.then(|| error.to_string()), ..code.because(detail) }
    }
}
