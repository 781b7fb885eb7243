//! The cryptography behind TLS, the reading of PEM files, and which servers a client trusts.

use std::io::Read;
use std::path::Path;
use std::sync::Arc;

use rustls::client::WebPkiServerVerifier;
use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, ServerName, UnixTime};
use rustls::server::ParsedCertificate;
use rustls::{CertificateError, ClientConfig, DigitallySignedStruct, RootCertStore, SignatureScheme};
use x509_cert::TbsCertificate;
use x509_cert::der::Decode;
use x509_cert::der::oid::db::{rfc4519, rfc5280};
use x509_cert::ext::pkix::{ExtendedKeyUsage, SubjectAltName};

use crate::input::{self, ReadError};

/// Every public root together takes a quarter of a MiB.
const MAX_FILE_BYTES: u64 = 4 << 20;

/// Why a PEM file cannot be used. No variant holds any of the file, which may have a private key in it.
#[derive(Debug, thiserror::Error)]
pub(crate) enum TlsError {
    #[error(transparent)]
    Unreadable(#[from] std::io::Error),
    #[error("it is over {} MiB", MAX_FILE_BYTES >> 20)]
    TooLarge,
    #[error(transparent)]
    NotText(#[from] ReadError),
    #[error("its PEM is malformed")]
    Malformed,
    #[error("it holds no PEM certificate")]
    NoCertificate,
    #[error("there is no well-formed certificate to trust")]
    NothingToTrust,
    #[error(transparent)]
    Setup(#[from] rustls::Error),
}

/// Named here because rustls's own choice panics if another crate in the build turns on a second provider.
pub(crate) fn provider() -> Arc<rustls::crypto::CryptoProvider> {
    rustls::crypto::aws_lc_rs::default_provider().into()
}

/// The bytes of a PEM file.
pub(crate) fn read(path: &Path) -> Result<Vec<u8>, TlsError> {
    let mut pem = Vec::new();
    std::fs::File::open(path)?.take(MAX_FILE_BYTES + 1).read_to_end(&mut pem)?;
    if pem.len() as u64 > MAX_FILE_BYTES { Err(TlsError::TooLarge) } else { Ok(pem) }
}

/// The items of one kind in a PEM file, however it was saved.
pub(crate) fn pem_items<T: PemObject>(pem: &[u8]) -> Result<Vec<T>, TlsError> {
    // Files joined with `cat` carry a byte-order mark each, and one before a BEGIN line would hide that item.
    let text = input::decode(pem)?.replace('\u{feff}', "");
    let trimmed_lines: Vec<_> = text.lines().map(str::trim).collect();
    T::pem_slice_iter(trimmed_lines.join("\n").as_bytes()).collect::<Result<_, _>>().map_err(|_| TlsError::Malformed)
}

/// The certificates in a PEM file, which must have one at least.
pub(crate) fn certificates(pem: &[u8]) -> Result<Vec<CertificateDer<'static>>, TlsError> {
    let certificates = pem_items(pem)?;
    if certificates.is_empty() { Err(TlsError::NoCertificate) } else { Ok(certificates) }
}

/// What this machine trusts, or what `SSL_CERT_FILE` and `SSL_CERT_DIR` name in its place.
pub(crate) fn system_certificates() -> Vec<CertificateDer<'static>> {
    rustls_native_certs::load_native_certs().certs
}

/// Trusts a server whose certificate one of `trusted` has issued, or is one of `trusted` itself.
pub(crate) fn client_config(trusted: Vec<CertificateDer<'static>>) -> Result<ClientConfig, TlsError> {
    let builder = ClientConfig::builder_with_provider(provider()).with_safe_default_protocol_versions()?;
    Ok(builder.dangerous().with_custom_certificate_verifier(Arc::new(Verifier::new(trusted)?)).with_no_client_auth())
}

/// `openssl req -x509` marks its certificate as an authority's, and gives it no alternative name. The web's rules
/// refuse a server for either, where curl and psql accept one that the user has named.
#[derive(Debug)]
struct Verifier {
    by_issuer: Arc<WebPkiServerVerifier>,
    trusted: Vec<CertificateDer<'static>>,
}

impl Verifier {
    fn new(trusted: Vec<CertificateDer<'static>>) -> Result<Self, TlsError> {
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

/// What a certificate says, with nothing checked.
pub(crate) fn fields(certificate: &CertificateDer<'_>) -> Option<TbsCertificate> {
    Some(x509_cert::Certificate::from_der(certificate).ok()?.tbs_certificate)
}

fn require_in_date(fields: &TbsCertificate, time: UnixTime) -> Result<(), CertificateError> {
    let not_before = UnixTime::since_unix_epoch(fields.validity.not_before.to_unix_duration());
    let not_after = UnixTime::since_unix_epoch(fields.validity.not_after.to_unix_duration());
    if time < not_before {
        return Err(CertificateError::NotValidYetContext { time, not_before });
    }
    if time > not_after {
        return Err(CertificateError::ExpiredContext { time, not_after });
    }
    Ok(())
}

fn require_server_use(fields: &TbsCertificate) -> Result<(), CertificateError> {
    match fields.get::<ExtendedKeyUsage>().map_err(|_| CertificateError::BadEncoding)? {
        Some((_, uses)) if !uses.0.contains(&rfc5280::ID_KP_SERVER_AUTH) => Err(CertificateError::InvalidPurpose),
        _ => Ok(()),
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
    let attributes = fields.subject.0.iter().flat_map(|part| part.0.iter());
    let common_names = attributes.filter(|attribute| attribute.oid == rfc4519::CN);
    let presented: Vec<_> = common_names.map(|name| String::from_utf8_lossy(name.value.value())).collect();
    if presented.iter().any(|common_name| common_name.eq_ignore_ascii_case(&name.to_str())) {
        return Ok(());
    }
    let presented = presented.iter().map(|common_name| input::quoted(common_name)).collect();
    Err(CertificateError::NotValidForNameContext { expected: name.to_owned(), presented }.into())
}

#[cfg(test)]
mod tests;
