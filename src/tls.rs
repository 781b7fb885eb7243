//! The cryptography behind TLS, both to callers and to PostgreSQL.

use std::sync::Arc;

#[allow(
    deprecated,
    reason = "ring has no post-quantum key exchange, but it is the provider that the auditor's client links"
)]
pub(crate) fn provider() -> Arc<rustls::crypto::CryptoProvider> {
    rustls::crypto::ring::default_provider().into()
}
