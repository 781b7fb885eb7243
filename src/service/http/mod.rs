//! The service's HTTP. [`table`] lists every route with who may call it, and [`gate`] is the way from a request to one.

// A module imports only those declared above it.

// Connections, callers and problems.
mod limits;

pub(crate) mod tls;

mod connections;

mod reply;

mod problem;

mod auth;

mod rate;

mod unsent;

mod unread;

mod roster;

mod request_id;

mod metrics;

mod app;

mod status;

// Reading a request, and answering it.
mod shapes;

mod rules;

#[macro_use]
mod request;

mod call;

mod routes;

// The route table, what follows from it, and the way from a socket to a route.
mod router;

mod openapi;

mod page;

mod documents;

mod table;

mod gate;

mod server;

pub(crate) use self::app::App;
pub(crate) use self::auth::{Client, Clients, Role, token_hash};
pub(crate) use self::limits::Limits;
pub(crate) use self::server::{Listeners, serve};
pub(crate) use self::status::ServiceStatus;
