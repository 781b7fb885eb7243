//! Which certificates a PostgreSQL server may show: those that any server may, and some more that psql accepts.

use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::pki_types::{CertificateDer, ServerName, UnixTime};
use rustls::server::ParsedCertificate;
use rustls::{ClientConfig, DigitallySignedStruct, RootCertStore, SignatureScheme};
use x509_cert::TbsCertificate;
use x509_cert::ext::pkix::NameConstraints;

use super::certificate::{fields, require_in_date, require_server_use};
use super::cryptography::{config_with, provider};
use super::libpq_names::Names;
use super::pem::{TlsError, system_certificates};
use super::version_1::Version1;
use super::web::Verifier;

/// What is asked of the name in a server's certificate.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum NameCheck {
    /// It is the host's, as with `sslmode=verify-full`.
    Always,
    /// Nothing, as with `sslmode=verify-ca`, unless it comes from one of the system's authorities, which certify
    /// anybody.
    UnlessPrivate,
}

pub(crate) fn database_config(
    trusted: Vec<CertificateDer<'static>>,
    name_check: NameCheck,
) -> Result<ClientConfig, TlsError> {
    let mut public = Vec::new();
    let mut for_any_name = Vec::new();
    if name_check == NameCheck::UnlessPrivate {
        public = system_certificates();
        for_any_name = private_among(&trusted, &public);
    }
    let web = Verifier::new(trusted.clone())?;
    Ok(config_with(DatabaseVerifier { web, trusted, for_any_name, public })?)
}

/// Leaves out each authority that has the key of a `public` one, or descends from one. Descent is judged by names
/// alone, where a mistake only keeps the check of the host's name. No server has a say in it.
fn private_among(trusted: &[CertificateDer<'static>], public: &[CertificateDer<'_>]) -> Vec<CertificateDer<'static>> {
    let mut public = Vec::from_iter(public.iter().filter_map(fields));
    let mut private = Vec::from_iter(trusted.iter().filter_map(|named| Some((named, fields(named)?))));
    while let Some(place) = private.iter().position(|(_, named)| public.iter().any(|known| belongs_to(named, known))) {
        let (_, found) = private.swap_remove(place);
        public.push(found);
    }
    private.into_iter().map(|(named, _)| named.clone()).collect()
}

fn belongs_to(named: &TbsCertificate, authority: &TbsCertificate) -> bool {
    let key = &named.subject_public_key_info.subject_public_key;
    named.issuer == authority.subject || *key == authority.subject_public_key_info.subject_public_key
}

#[derive(Debug)]
struct DatabaseVerifier {
    web: Verifier,
    trusted: Vec<CertificateDer<'static>>,
    /// Those of `trusted` whose servers need not bear the host's name.
    for_any_name: Vec<CertificateDer<'static>>,
    /// The system's authorities, if there is a need to tell them from private ones.
    public: Vec<CertificateDer<'static>>,
}

impl DatabaseVerifier {
    /// A named authority may descend from a public one by a link that only the server sends.
    fn is_private(&self, server: &Server<'_>, intermediates: &[CertificateDer<'_>]) -> bool {
        let links = [intermediates, self.trusted.as_slice()].concat();
        server.require_vouched_for(&self.for_any_name, intermediates).is_ok()
            && server.require_vouched_for(&self.public, &links).is_err()
    }
}

impl ServerCertVerifier for DatabaseVerifier {
    fn verify_server_cert(
        &self,
        presented: &CertificateDer<'_>,
        intermediates: &[CertificateDer<'_>],
        name: &ServerName<'_>,
        ocsp: &[u8],
        now: UnixTime,
    ) -> Result<ServerCertVerified, rustls::Error> {
        let refusal = match self.web.verify_server_cert(presented, intermediates, name, ocsp, now) {
            Ok(verified) => return Ok(verified),
            Err(refusal) => refusal,
        };
        let Some(fields) = fields(presented) else { return Err(refusal) };
        let server = Server { presented, fields: &fields, now };
        if let Err(untrusted) = server.require_vouched_for(&self.trusted, intermediates) {
            // The web's rules refuse version 1 unread, so they cannot say what else is wrong with it.
            return Err(if Version1::parse(presented).is_some() { untrusted } else { refusal });
        }
        if self.is_private(&server, intermediates) {
            return Ok(ServerCertVerified::assertion());
        }

        Names::of(&fields)?.require(name)?;
        // A chain's limits on names are applied only to the names that the web's rules read, and this is not one.
        let unlimited = server.require_vouched_for(&without_limits(&self.trusted), &without_limits(intermediates));
        unlimited.map(|()| ServerCertVerified::assertion()).map_err(|_| refusal)
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, rustls::Error> {
        match Version1::parse(certificate) {
            Some(old) => old.verify_tls12_signature(message, signature),
            None => self.web.verify_tls12_signature(message, certificate, signature),
        }
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, rustls::Error> {
        match Version1::parse(certificate) {
            Some(old) => old.verify_tls13_signature(message, signature),
            None => self.web.verify_tls13_signature(message, certificate, signature),
        }
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.web.supported_verify_schemes()
    }
}

/// A server's certificate at the time of a handshake.
struct Server<'a> {
    presented: &'a CertificateDer<'a>,
    fields: &'a TbsCertificate,
    now: UnixTime,
}

impl Server<'_> {
    /// Checks everything but the name: it is in date, is for a server, and is one of `trusted` or comes from one.
    fn require_vouched_for(
        &self,
        trusted: &[CertificateDer<'_>],
        intermediates: &[CertificateDer<'_>],
    ) -> Result<(), rustls::Error> {
        require_in_date(self.fields, self.now)?;
        require_server_use(self.fields)?;
        if trusted.contains(self.presented) {
            return Ok(());
        }
        if let Some(old) = Version1::parse(self.presented) {
            return old.require_signed_by(trusted);
        }
        let mut roots = RootCertStore::empty();
        roots.add_parsable_certificates(trusted.iter().cloned());
        let parsed = ParsedCertificate::try_from(self.presented)?;
        let algorithms = provider().signature_verification_algorithms.all;
        rustls::client::verify_server_cert_signed_by_trust_anchor(&parsed, &roots, intermediates, self.now, algorithms)
    }
}

/// The authorities that may certify any name. One that cannot be read is left out.
fn without_limits<'a>(authorities: &[CertificateDer<'a>]) -> Vec<CertificateDer<'a>> {
    let is_unlimited = |authority: &TbsCertificate| matches!(authority.get::<NameConstraints>(), Ok(None));
    authorities.iter().filter(|authority| fields(authority).as_ref().is_some_and(is_unlimited)).cloned().collect()
}
