//! The HTTP client: its limits, its proxy and whom it trusts.

use std::time::Duration;

use ureq::http::Uri;
use ureq::tls::{PemItem, RootCerts, TlsConfig};

use super::proxy::{self, ProxyError};

#[derive(Debug, thiserror::Error)]
pub(super) enum AgentError {
    #[error("it is not a URL: {0}")]
    Url(#[from] ureq::http::uri::InvalidUri),
    #[error(transparent)]
    Proxy(#[from] ProxyError),
    #[error("the CA file holds no PEM certificate")]
    Ca,
}

pub(super) fn new(url: &str, ca: Option<&[u8]>) -> Result<ureq::Agent, AgentError> {
    let url: Uri = url.parse()?;
    let variable = |name: &str| std::env::var(name).ok().filter(|value| !value.is_empty());
    let proxy = proxy::for_url(&url, variable)?;
    let mut tls = TlsConfig::builder();
    if let Some(pem) = ca {
        let certificate =
            |item| if let Ok(PemItem::Certificate(certificate)) = item { Some(certificate) } else { None };
        let roots: Vec<_> = ureq::tls::parse_pem(pem).filter_map(certificate).collect();
        if roots.is_empty() {
            return Err(AgentError::Ca);
        }
        tls = tls.root_certs(RootCerts::new_with_certs(&roots));
    }
    let config = ureq::Agent::config_builder()
        .proxy(proxy)
        .tls_config(tls.build())
        // No redirects, so that the token goes to the named host alone.
        .max_redirects(0)
        .http_status_as_error(false)
        .timeout_connect(Some(Duration::from_secs(5)))
        .timeout_global(Some(Duration::from_secs(60)))
        .max_idle_connections(64)
        .max_idle_connections_per_host(64)
        .build();
    Ok(config.new_agent())
}
