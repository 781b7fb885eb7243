//! Reading PEM files.

use std::io::Read;
use std::path::Path;

use rustls::pki_types::CertificateDer;
use rustls::pki_types::pem::PemObject;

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
