//! The HTTP client: its limits, its proxy and whom it trusts.

use std::io::{Read, Write};
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use rustls::pki_types::{CertificateDer, ServerName};
use rustls::{ClientConfig, ClientConnection, StreamOwned};
use ureq::http::Uri;
use ureq::unversioned::resolver::DefaultResolver;
use ureq::unversioned::transport::{
    Buffers, ConnectProxyConnector, ConnectionDetails, Connector, Either, LazyBuffers, NextTimeout, TcpConnector,
    Transport, TransportAdapter,
};

use super::proxy::{self, ProxyError};
use crate::tls::{self, TlsError};

#[derive(Debug, thiserror::Error)]
pub(crate) enum AgentError {
    #[error("it is not a URL: {0}")]
    Url(#[from] ureq::http::uri::InvalidUri),
    #[error(transparent)]
    Proxy(#[from] ProxyError),
    #[error("the CA file cannot be used: {0}")]
    Ca(#[from] TlsError),
    #[error("SSL_CERT_FILE cannot be used: {0}")]
    CertificateFile(TlsError),
    #[error("SSL_CERT_DIR names no certificate that can be read")]
    CertificateFolder,
}

pub(crate) fn new(url: &str, ca: Option<&[u8]>) -> Result<ureq::Agent, AgentError> {
    let url: Uri = url.parse()?;
    let proxy = proxy::for_url(&url, variable)?;
    let uses_tls = proxy::is_https(&url) || proxy.as_ref().is_some_and(|proxy| proxy::is_https(proxy.uri()));
    let config = ureq::Agent::config_builder()
        .proxy(proxy)
        // No redirects, so that the token goes to the named host alone.
        .max_redirects(0)
        .http_status_as_error(false)
        .timeout_connect(Some(Duration::from_secs(5)))
        .timeout_global(Some(Duration::from_secs(60)))
        .max_idle_connections(64)
        .max_idle_connections_per_host(64)
        .build();
    let trusted = match ca {
        Some(pem) => tls::certificates(pem)?,
        None if uses_tls => trusted_by_environment()?,
        None => Vec::new(),
    };
    if trusted.is_empty() {
        return Ok(config.new_agent());
    }
    let tls = Tls(Arc::new(tls::client_config(trusted)?));
    let connector = ConnectProxyConnector::default().chain(TcpConnector::default()).chain(tls);
    Ok(ureq::Agent::with_parts(config, connector, DefaultResolver::default()))
}

fn variable(name: &str) -> Option<String> {
    std::env::var(name).ok().filter(|value| !value.is_empty())
}

/// Empty if the environment leaves it to the public roots.
fn trusted_by_environment() -> Result<Vec<CertificateDer<'static>>, AgentError> {
    let mut trusted = Vec::new();
    if let Some(file) = variable("SSL_CERT_FILE") {
        let read = tls::read(Path::new(&file)).and_then(|pem| tls::certificates(&pem));
        trusted = read.map_err(AgentError::CertificateFile)?;
    }
    if variable("SSL_CERT_DIR").is_some() {
        trusted.extend(tls::system_certificates());
        if trusted.is_empty() {
            return Err(AgentError::CertificateFolder);
        }
    }
    Ok(trusted)
}

/// ureq's own TLS takes no verifier, and so cannot trust a self-signed certificate that is exactly the server's.
#[derive(Debug)]
struct Tls(Arc<ClientConfig>);

impl<In: Transport> Connector<In> for Tls {
    type Out = Either<In, TlsStream>;

    fn connect(&self, details: &ConnectionDetails<'_>, socket: Option<In>) -> Result<Option<Self::Out>, ureq::Error> {
        let Some(socket) = socket else { return Ok(None) };
        if !details.needs_tls() {
            return Ok(Some(Either::A(socket)));
        }
        let host = details.uri.host().unwrap_or_default().trim_matches(['[', ']']);
        let name =
            ServerName::try_from(host.to_owned()).map_err(|_| ureq::Error::Tls("the host's name is not valid"))?;
        let mut socket = TransportAdapter::new(socket.boxed(), details.current_time.clone());
        socket.set_timeout(details.timeout);
        let mut connection = ClientConnection::new(self.0.clone(), name)?;
        connection.complete_io(&mut socket)?;
        let buffers = LazyBuffers::new(details.config.input_buffer_size(), details.config.output_buffer_size());
        Ok(Some(Either::B(TlsStream { stream: StreamOwned::new(connection, socket), buffers })))
    }
}

struct TlsStream {
    stream: StreamOwned<ClientConnection, TransportAdapter>,
    buffers: LazyBuffers,
}

impl Transport for TlsStream {
    fn buffers(&mut self) -> &mut dyn Buffers {
        &mut self.buffers
    }

    fn transmit_output(&mut self, amount: usize, timeout: NextTimeout) -> Result<(), ureq::Error> {
        self.stream.sock.set_timeout(timeout);
        self.stream.write_all(&self.buffers.output()[..amount])?;
        Ok(self.stream.flush()?)
    }

    fn await_input(&mut self, timeout: NextTimeout) -> Result<bool, ureq::Error> {
        self.stream.sock.set_timeout(timeout);
        let count = self.stream.read(self.buffers.input_append_buf())?;
        self.buffers.input_appended(count);
        Ok(count > 0)
    }

    fn is_open(&mut self) -> bool {
        self.stream.sock.get_mut().is_open()
    }

    fn is_tls(&self) -> bool {
        true
    }
}

impl std::fmt::Debug for TlsStream {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("TlsStream")
    }
}
