//! Serving TLS.

use std::path::Path;
use std::sync::Arc;

use anyhow::Context;
use rustls::pki_types::PrivateKeyDer;
use tokio_rustls::TlsAcceptor;

use crate::tls;

/// From a PEM certificate chain, leaf first, and its PEM private key.
pub(crate) fn acceptor(certificate: &Path, key: &Path) -> anyhow::Result<TlsAcceptor> {
    let chain = tls::read(certificate).and_then(|pem| tls::certificates(&pem));
    let chain = chain.with_context(|| format!("cannot read tls_cert {}", certificate.display()))?;
    let key = private_key(key).with_context(|| format!("cannot read tls_key {}", key.display()))?;
    let config = rustls::ServerConfig::builder_with_provider(tls::provider());
    let config = config.with_safe_default_protocol_versions()?.with_no_client_auth().with_single_cert(chain, key);
    let mut config = config.context("tls_cert and tls_key do not go together")?;
    config.alpn_protocols = vec![b"http/1.1".to_vec()];
    Ok(Arc::new(config).into())
}

fn private_key(path: &Path) -> anyhow::Result<PrivateKeyDer<'static>> {
    let keys = tls::pem_items(&tls::read(path)?)?;
    keys.into_iter().next().context("it holds no PEM private key, or only one with a passphrase")
}
