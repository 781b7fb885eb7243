//! Whether a certificate names a host, by the rules of libpq, which psql follows.

use std::net::IpAddr;

use rustls::CertificateError;
use rustls::pki_types::ServerName;
use x509_cert::TbsCertificate;
use x509_cert::ext::pkix::SubjectAltName;
use x509_cert::ext::pkix::name::GeneralName;

use super::certificate::common_names;
use crate::input::quoted;

/// The names in a certificate.
#[derive(Default)]
pub(super) struct Names {
    dns: Vec<String>,
    addresses: Vec<IpAddr>,
    /// The first, if there are several.
    common: Option<String>,
}

impl Names {
    pub(super) fn of(fields: &TbsCertificate) -> Result<Self, CertificateError> {
        let mut names = Self { common: common_names(fields).into_iter().next(), ..Self::default() };
        let extension = fields.get::<SubjectAltName>().map_err(|_| CertificateError::BadEncoding)?;
        for alternative in extension.into_iter().flat_map(|(_, alternatives)| alternatives.0) {
            match alternative {
                GeneralName::DnsName(name) => names.dns.push(name.to_string()),
                GeneralName::IpAddress(octets) => names.addresses.push(address(octets.as_bytes())?),
                _ => {}
            }
        }
        Ok(names)
    }

    /// The common name counts unless there is an alternative name of the host's own kind: a DNS name or an address.
    pub(super) fn require(&self, host: &ServerName<'_>) -> Result<(), CertificateError> {
        let text = host.to_str();
        let host_address = text.parse::<IpAddr>().ok();
        let has_its_kind = if host_address.is_some() { !self.addresses.is_empty() } else { !self.dns.is_empty() };
        let common = self.common.iter().filter(|_| !has_its_kind);
        let patterns = Vec::from_iter(self.dns.iter().chain(common));

        let is_named = patterns.iter().any(|pattern| matches(pattern, &text));
        if is_named || host_address.is_some_and(|address| self.addresses.contains(&address)) {
            return Ok(());
        }
        let mut presented = Vec::from_iter(patterns.iter().map(|pattern| quoted(pattern)));
        presented.extend(self.addresses.iter().map(IpAddr::to_string));
        Err(CertificateError::NotValidForNameContext { expected: host.to_owned(), presented })
    }
}

fn address(octets: &[u8]) -> Result<IpAddr, CertificateError> {
    let version_4 = <[u8; 4]>::try_from(octets).map(IpAddr::from);
    let version_6 = <[u8; 16]>::try_from(octets).map(IpAddr::from);
    version_4.or(version_6).map_err(|_| CertificateError::BadEncoding)
}

/// A leading `*.` stands for exactly one label.
fn matches(pattern: &str, host: &str) -> bool {
    match (pattern.strip_prefix("*."), host.split_once('.')) {
        (Some(domain), Some((_, host_domain))) => !domain.is_empty() && domain.eq_ignore_ascii_case(host_domain),
        _ => pattern.eq_ignore_ascii_case(host),
    }
}
