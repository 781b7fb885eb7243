//! Croupier deals cards that anyone can check.
//!
//! With default features off this is a small verification library, with no async runtime and no database:
//! [`audit::verify`] checks a reveal, card proof or receipt, on top of [`protocol`], [`log`] and [`shoe`].
//! [`shuffles`] has the classic shuffles as generic functions.
//!
//! | Feature | Adds |
//! | --- | --- |
//! | `auditor` | following and checking a whole log |
//! | `lab` | the statistical battery |
//! | `cli` (default) | both of those, the service, and the `croupier` binary |
//!
//! The service is run as a program and used over HTTP; its insides are not a Rust API.

// A module imports only those declared above it.
#[cfg_attr(not(feature = "lab"), allow(dead_code))]
mod english;

pub mod input;

#[cfg(any(feature = "auditor", feature = "lab"))]
mod html;

#[cfg(feature = "auditor")]
mod files;

pub mod protocol;

pub mod shuffles;

pub mod log;

pub mod shoe;

#[cfg(feature = "lab")]
mod entropy;

#[cfg(feature = "auditor")]
#[cfg_attr(not(feature = "cli"), allow(dead_code, reason = "the auditor uses only the client's half"))]
mod tls;

#[cfg(feature = "auditor")]
#[cfg_attr(not(feature = "cli"), allow(dead_code, reason = "only the service asks for cosignatures"))]
mod outbound;

#[cfg(feature = "cli")]
mod service;

#[cfg(feature = "lab")]
pub mod lab;

pub mod audit;

#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
