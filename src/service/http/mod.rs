//! The service's HTTP. Each module imports only those declared above it.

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

mod access;

mod request_id;

mod metrics;

mod app;

// Reading a request, and answering it.
mod shapes;

#[macro_use]
mod declare;

mod call;

mod routes;

// The two documents that are served, and the way from a socket to a route.
mod openapi;

mod page;

mod router;

mod gate;

mod server;

pub(crate) use self::app::App;
pub(crate) use self::auth::{Client, Clients, Role, token_hash};
pub(crate) use self::limits::Limits;
pub(crate) use self::server::{Listeners, serve};
