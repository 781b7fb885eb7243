//! What one certificate says of itself.

use rustls::CertificateError;
use rustls::pki_types::{CertificateDer, UnixTime};
use x509_cert::TbsCertificate;
use x509_cert::der::Decode;
use x509_cert::der::oid::db::{rfc4519, rfc5280};
use x509_cert::ext::pkix::ExtendedKeyUsage;

/// What a certificate says, with nothing checked.
pub(crate) fn fields(certificate: &CertificateDer<'_>) -> Option<TbsCertificate> {
    Some(x509_cert::Certificate::from_der(certificate).ok()?.tbs_certificate)
}

pub(super) fn require_in_date(fields: &TbsCertificate, time: UnixTime) -> Result<(), CertificateError> {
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

pub(super) fn require_server_use(fields: &TbsCertificate) -> Result<(), CertificateError> {
    match fields.get::<ExtendedKeyUsage>().map_err(|_| CertificateError::BadEncoding)? {
        Some((_, uses)) if !uses.0.contains(&rfc5280::ID_KP_SERVER_AUTH) => Err(CertificateError::InvalidPurpose),
        _ => Ok(()),
    }
}

pub(super) fn common_names(fields: &TbsCertificate) -> Vec<String> {
    let attributes = fields.subject.0.iter().flat_map(|part| part.0.iter());
    let common_names = attributes.filter(|attribute| attribute.oid == rfc4519::CN);
    common_names.map(|name| String::from_utf8_lossy(name.value.value()).into_owned()).collect()
}
