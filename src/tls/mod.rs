//! The cryptography behind TLS, the reading of PEM files, and which servers a client trusts.
//!
//! | File | Job |
//! | --- | --- |
//! | `cryptography` | the one provider |
//! | `pem` | reads certificates and keys |
//! | `certificate` | what one certificate says |
//! | `web` | the rules for any server |
//! | `database` | what PostgreSQL may show besides, by `libpq_names` and `version_1` |

mod certificate;
mod cryptography;
#[cfg(feature = "cli")]
mod database;
#[cfg(feature = "cli")]
mod libpq_names;
mod pem;
#[cfg(test)]
mod tests;
#[cfg(feature = "cli")]
mod version_1;
mod web;

pub(crate) use self::pem::{TlsError, certificates, read, system_certificates};
pub(crate) use self::web::client_config;
#[cfg(feature = "cli")]
pub(crate) use self::{
    certificate::fields,
    cryptography::provider,
    database::{NameCheck, database_config},
    pem::pem_items,
};
