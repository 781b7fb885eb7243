//! X.509 version 1 certificates, which rustls does not read. The commands in PostgreSQL's manual make one before
//! OpenSSL 3.2.
//!
//! Such a certificate has no extensions, so there is only its signature to check. No chain is built here: the
//! authority that signed it must itself be trusted.

use std::sync::Arc;

use rustls::client::danger::HandshakeSignatureValid;
use rustls::pki_types::{CertificateDer, SignatureVerificationAlgorithm, SubjectPublicKeyInfoDer};
use rustls::{CertificateError, DigitallySignedStruct, OtherError};
use webpki::RawPublicKeyEntity;
use x509_cert::der::{Decode, Encode};
use x509_cert::{Certificate, TbsCertificate, Version};

use super::certificate::fields;
use super::cryptography::provider;

#[derive(Debug, thiserror::Error)]
#[error(
    "the server's certificate is X.509 version 1, which is accepted only if the authority that signed it is itself in \
     sslrootcert or database_ca, and used SHA-256 or better. Add that authority there, or reissue the certificate as \
     version 3: give `openssl x509 -req` an -extfile that holds subjectAltName=DNS:HOST"
)]
struct UnknownSigner;

pub(super) struct Version1(Certificate);

impl Version1 {
    /// `None` for any other kind of certificate.
    pub(super) fn parse(certificate: &CertificateDer<'_>) -> Option<Self> {
        let certificate = Certificate::from_der(certificate).ok()?;
        let fields = &certificate.tbs_certificate;
        (fields.version == Version::V1 && fields.extensions.is_none()).then_some(Self(certificate))
    }

    pub(super) fn require_signed_by(&self, trusted: &[CertificateDer<'_>]) -> Result<(), rustls::Error> {
        let signed = self.0.tbs_certificate.to_der().map_err(|_| CertificateError::BadEncoding)?;
        let signature = self.0.signature.as_bytes().ok_or(CertificateError::BadEncoding)?;
        let algorithms = provider().signature_verification_algorithms.all;
        let mut issuers =
            trusted.iter().filter_map(fields).filter(|authority| authority.subject == self.0.tbs_certificate.issuer);
        if issuers.any(|issuer| has_signed(&issuer, algorithms, &signed, signature)) {
            return Ok(());
        }
        Err(OtherError(Arc::new(UnknownSigner)).into())
    }

    pub(super) fn verify_tls12_signature(
        &self,
        message: &[u8],
        signed: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, rustls::Error> {
        let schemes = provider().signature_verification_algorithms.mapping;
        let scheme = schemes.iter().find(|(scheme, _)| *scheme == signed.scheme);
        let algorithms = scheme.map_or(&[][..], |(_, algorithms)| algorithms);
        if has_signed(&self.0.tbs_certificate, algorithms, message, signed.signature()) {
            return Ok(HandshakeSignatureValid::assertion());
        }
        Err(CertificateError::BadSignature.into())
    }

    pub(super) fn verify_tls13_signature(
        &self,
        message: &[u8],
        signed: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, rustls::Error> {
        let key = public_key(&self.0.tbs_certificate).ok_or(CertificateError::BadEncoding)?;
        let algorithms = provider().signature_verification_algorithms;
        rustls::crypto::verify_tls13_signature_with_raw_key(message, &key, signed, &algorithms)
    }
}

fn public_key(holder: &TbsCertificate) -> Option<SubjectPublicKeyInfoDer<'static>> {
    holder.subject_public_key_info.to_der().ok().map(Into::into)
}

/// Whether the key of `holder` made `signature` with one of `algorithms`.
fn has_signed(
    holder: &TbsCertificate,
    algorithms: &[&dyn SignatureVerificationAlgorithm],
    message: &[u8],
    signature: &[u8],
) -> bool {
    let Some(key) = public_key(holder) else { return false };
    let Ok(key) = RawPublicKeyEntity::try_from(&key) else { return false };
    algorithms.iter().any(|&algorithm| key.verify_signature(algorithm, message, signature).is_ok())
}
