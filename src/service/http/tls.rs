//! Serving TLS, with a certificate that can be renewed while connections come and go.

use std::path::{Path, PathBuf};
use std::sync::{Arc, PoisonError, RwLock};

use anyhow::Context;
use rustls::pki_types::PrivateKeyDer;
use rustls::server::{ClientHello, ResolvesServerCert};
use rustls::sign::CertifiedKey;
use tokio_rustls::TlsAcceptor;

use crate::tls;

/// A PEM certificate chain, leaf first, and its PEM private key. They may be in one file.
#[derive(Debug)]
pub(crate) struct Certificate {
    chain_file: PathBuf,
    key_file: PathBuf,
    current: RwLock<Arc<CertifiedKey>>,
}

impl Certificate {
    pub(crate) fn load(chain_file: &Path, key_file: &Path) -> anyhow::Result<Arc<Self>> {
        let current = RwLock::new(read_pair(chain_file, key_file)?);
        Ok(Arc::new(Self { chain_file: chain_file.into(), key_file: key_file.into(), current }))
    }

    /// Reads the files again, for new connections. After an error the old certificate stays in use.
    pub(crate) fn reload(&self) -> anyhow::Result<()> {
        let renewed = read_pair(&self.chain_file, &self.key_file)?;
        *self.current.write().unwrap_or_else(PoisonError::into_inner) = renewed;
        Ok(())
    }

    /// When the leaf expires, in seconds since 1970.
    pub(crate) fn expires_at(&self) -> Option<i64> {
        let leaf = tls::fields(self.current().cert.first()?)?;
        let since_1970 = leaf.validity.not_after.to_unix_duration();
        since_1970.as_secs().try_into().ok()
    }

    pub(crate) fn acceptor(self: Arc<Self>) -> anyhow::Result<TlsAcceptor> {
        let mut config = rustls::ServerConfig::builder_with_provider(tls::provider())
            .with_safe_default_protocol_versions()?
            .with_no_client_auth()
            .with_cert_resolver(self);
        config.alpn_protocols = vec![b"http/1.1".to_vec()];
        Ok(Arc::new(config).into())
    }

    fn current(&self) -> Arc<CertifiedKey> {
        self.current.read().unwrap_or_else(PoisonError::into_inner).clone()
    }
}

impl ResolvesServerCert for Certificate {
    fn resolve(&self, _: ClientHello<'_>) -> Option<Arc<CertifiedKey>> {
        Some(self.current())
    }
}

fn read_pair(chain_file: &Path, key_file: &Path) -> anyhow::Result<Arc<CertifiedKey>> {
    let chain = tls::read(chain_file).and_then(|pem| tls::certificates(&pem));
    let chain = chain.with_context(|| format!("cannot read tls_cert {}", chain_file.display()))?;
    let key = private_key(key_file).with_context(|| format!("cannot read tls_key {}", key_file.display()))?;
    let pair = CertifiedKey::from_der(chain, key, &tls::provider());
    Ok(Arc::new(pair.context("tls_cert and tls_key do not go together")?))
}

fn private_key(path: &Path) -> anyhow::Result<PrivateKeyDer<'static>> {
    let keys = tls::pem_items(&tls::read(path)?)?;
    keys.into_iter().next().context("it holds no PEM private key, or only one with a passphrase")
}
