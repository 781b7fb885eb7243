//! The cryptography behind TLS, both to callers and to PostgreSQL.

use std::sync::Arc;

/// Named here because rustls's own choice panics if another crate in the build turns on a second provider.
pub(crate) fn provider() -> Arc<rustls::crypto::CryptoProvider> {
    rustls::crypto::aws_lc_rs::default_provider().into()
}
