//! The dealer: it shuffles shoes, stores them, logs what happens to them and serves all of that over HTTP.
//!
//! It is run as a program, so nothing here is a Rust API.

// A module imports only those declared above it.
pub(crate) mod store;

pub(crate) mod keys;

pub(crate) mod error;

pub(crate) mod clock;

mod ages;

mod threads;

mod hpke;

pub(crate) mod records;

pub(crate) mod context;

pub(crate) mod write;

pub(crate) mod read;

pub(crate) mod witness;

pub(crate) mod dealer;

pub(crate) mod admin;

pub(crate) mod http;

#[cfg(test)]
mod tests;
