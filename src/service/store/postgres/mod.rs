//! The engine that replicas share.
//!
//! | File | Job |
//! | --- | --- |
//! | `url` | takes a URL apart as libpq does |
//! | `login` | the options that hold for every host |
//! | `target` | the hosts, their TLS, and which kind of server is wanted |
//! | `session` | one connection to one server, with a bound on every wait |
//! | `search` | finds the server to use |
//! | `locks` | the log's write lock |
//! | `standbys` | warns of a risky list of standbys |
//! | `durability` | when a commit may be believed |
//! | `setup` | what a connection asks of its session, directly or behind a pooler |
//! | `schema` | whose tables these are, and their migrations |
//! | `statement` | one statement, prepared or as text |
//! | `writes`, `reads` | statements, ready to send together |
//! | `engine` | which of them share a round trip |

mod url;

mod login;

mod target;

mod session;

mod search;

mod locks;

mod standbys;

mod durability;

mod setup;

mod schema;

mod statement;

mod writes;

mod reads;

mod engine;

#[cfg(test)]
mod tests;

pub(super) use self::engine::Postgres;
pub(crate) use self::target::PostgresTarget;
