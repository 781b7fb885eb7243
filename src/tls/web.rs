//! Which certificates any server may show: those that the web's rules accept, and one that the user has named.

use std::sync::Arc;

use rustls::client::WebPkiServerVerifier;
use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::pki_types::{CertificateDer, ServerName, UnixTime};
use rustls::server::ParsedCertificate;
use rustls::{CertificateError, ClientConfig, DigitallySignedStruct, RootCertStore, SignatureScheme};
use x509_cert::TbsCertificate;
use x509_cert::ext::pkix::SubjectAltName;

use super::certificate::{common_names, fields, require_in_date, require_server_use};
use super::cryptography::{config_with, provider};
use super::pem::TlsError;
use crate::input;

/// Trusts a server whose certificate one of `trusted` has issued, or is one of `trusted` itself.
pub(crate) fn client_config(trusted: Vec<CertificateDer<'static>>) -> Result<ClientConfig, TlsError> {
    Ok(config_with(Verifier::new(trusted)?)?)
}

/// `openssl req -x509` marks its certificate as an authority's, and gives it no alternative name. The web's rules
/// refuse a server for either, where curl and psql accept one that the user has named.
#[derive(Debug)]
pub(super) struct Verifier {
    by_issuer: Arc<WebPkiServerVerifier>,
    trusted: Vec<CertificateDer<'static>>,
}

impl Verifier {
    pub(super) fn new(trusted: Vec<CertificateDer<'static>>) -> Result<Self, TlsError> {
        let mut roots = RootCertStore::empty();
        roots.add_parsable_certificates(trusted.iter().cloned());
        let by_issuer = WebPkiServerVerifier::builder_with_provider(roots.into(), provider()).build();
        Ok(Self { by_issuer: by_issuer.map_err(|_| TlsError::NothingToTrust)?, trusted })
    }
}

impl ServerCertVerifier for Verifier {
    fn verify_server_cert(
        &self,
        presented: &CertificateDer<'_>,
        intermediates: &[CertificateDer<'_>],
        name: &ServerName<'_>,
        ocsp: &[u8],
        now: UnixTime,
    ) -> Result<ServerCertVerified, rustls::Error> {
        let refusal = match self.by_issuer.verify_server_cert(presented, intermediates, name, ocsp, now) {
            Ok(verified) => return Ok(verified),
            Err(refusal) => refusal,
        };
        let Some(fields) = fields(presented) else { return Err(refusal) };
        if !self.trusted.contains(presented) {
            // That it is not trusted is the cause which the user can act on.
            let self_issued = fields.issuer == fields.subject;
            return Err(if self_issued { CertificateError::UnknownIssuer.into() } else { refusal });
        }
        require_in_date(&fields, now)?;
        require_server_use(&fields)?;
        require_name(presented, &fields, name)?;
        Ok(ServerCertVerified::assertion())
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, rustls::Error> {
        self.by_issuer.verify_tls12_signature(message, certificate, signature)
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, rustls::Error> {
        self.by_issuer.verify_tls13_signature(message, certificate, signature)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.by_issuer.supported_verify_schemes()
    }
}

/// The common name counts only in a certificate that has no alternative names.
fn require_name(
    certificate: &CertificateDer<'_>,
    fields: &TbsCertificate,
    name: &ServerName<'_>,
) -> Result<(), rustls::Error> {
    if !matches!(fields.get::<SubjectAltName>(), Ok(None)) {
        return rustls::client::verify_server_name(&ParsedCertificate::try_from(certificate)?, name);
    }
    let presented = common_names(fields);
    if presented.iter().any(|common_name| common_name.eq_ignore_ascii_case(&name.to_str())) {
        return Ok(());
    }
    let presented = presented.iter().map(|common_name| input::quoted(common_name)).collect();
    Err(CertificateError::NotValidForNameContext { expected: name.to_owned(), presented }.into())
}
