//! HTTP requests to other servers: to a log that is being audited, and to witnesses.

// A module imports only those declared above it.
mod proxy;

pub(crate) mod agent;

pub(crate) mod witness;
