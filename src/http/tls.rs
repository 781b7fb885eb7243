//! Serving TLS.

use std::path::Path;
use std::sync::Arc;

use anyhow::Context;
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer};
use tokio_rustls::TlsAcceptor;

/// From a PEM certificate chain, leaf first, and its PEM private key.
pub(crate) fn acceptor(certificate: &Path, key: &Path) -> anyhow::Result<TlsAcceptor> {
    let chain = CertificateDer::pem_file_iter(certificate).and_then(Iterator::collect::<Result<Vec<_>, _>>);
    let chain = chain.with_context(|| format!("cannot read tls_cert {}", certificate.display()))?;
    anyhow::ensure!(!chain.is_empty(), "tls_cert {} holds no PEM certificate", certificate.display());
    let key = PrivateKeyDer::from_pem_file(key).with_context(|| format!("cannot read tls_key {}", key.display()))?;
    let config = rustls::ServerConfig::builder_with_provider(crate::tls::provider());
    let config = config.with_safe_default_protocol_versions()?.with_no_client_auth().with_single_cert(chain, key);
    let mut config = config.context("tls_cert and tls_key do not go together")?;
    config.alpn_protocols = vec![b"http/1.1".to_vec()];
    Ok(Arc::new(config).into())
}
