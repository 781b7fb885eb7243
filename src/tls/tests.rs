//! The samples come from `openssl req -x509 -subj /CN=db.example`, and their keys were thrown away.

use std::time::Duration;

use rustls::CertificateError;
use rustls::client::danger::ServerCertVerifier;
use rustls::pki_types::UnixTime;

use super::certificate::fields;
use super::pem::{TlsError, certificates};
use super::web::Verifier;

const PLAIN: &str = include_str!("samples/plain.pem");
/// The same subject, with another key.
const TWIN: &str = include_str!("samples/twin.pem");
/// With `subjectAltName=DNS:other.example,IP:127.0.0.1`.
const NAMED: &str = include_str!("samples/named.pem");
/// With `extendedKeyUsage=clientAuth`.
const FOR_CLIENTS: &str = include_str!("samples/for-clients.pem");

/// The verdict on a server, `day` days into the 30 that its certificate lasts.
fn verdict(trusted: &str, presented: &str, name: &str, day: i64) -> Result<(), CertificateError> {
    let presented = certificates(presented.as_bytes()).unwrap().remove(0);
    let start = fields(&presented).unwrap().validity.not_before.to_unix_duration().as_secs();
    let now = UnixTime::since_unix_epoch(Duration::from_secs(start.strict_add_signed(day * 86_400)));
    let verifier = Verifier::new(certificates(trusted.as_bytes()).unwrap()).unwrap();
    match verifier.verify_server_cert(&presented, &[], &name.try_into().unwrap(), &[], now) {
        Ok(_) => Ok(()),
        Err(rustls::Error::InvalidCertificate(refusal)) => Err(refusal),
        Err(other) => panic!("{other}"),
    }
}

#[test]
fn a_self_signed_certificate_is_trusted_only_as_itself_in_date_and_by_name() {
    use CertificateError::*;
    assert_eq!(verdict(PLAIN, PLAIN, "DB.example", 1), Ok(()));
    assert_eq!(verdict(&format!("{TWIN}{PLAIN}"), PLAIN, "db.example", 1), Ok(()));
    assert_eq!(verdict(NAMED, NAMED, "127.0.0.1", 1), Ok(()));

    assert_eq!(verdict(TWIN, PLAIN, "db.example", 1), Err(UnknownIssuer));
    assert_eq!(verdict(FOR_CLIENTS, FOR_CLIENTS, "db.example", 1), Err(InvalidPurpose));
    assert!(matches!(verdict(PLAIN, PLAIN, "db.example", -1), Err(NotValidYetContext { .. })));
    assert!(matches!(verdict(PLAIN, PLAIN, "db.example", 31), Err(ExpiredContext { .. })));
    assert!(matches!(verdict(PLAIN, PLAIN, "other.example", 1), Err(NotValidForNameContext { .. })));
    assert!(matches!(verdict(NAMED, NAMED, "db.example", 1), Err(NotValidForNameContext { .. })));
}

#[test]
fn pem_is_read_however_it_was_saved() {
    let both = format!("{PLAIN}{TWIN}");
    let expected = certificates(both.as_bytes()).unwrap();
    assert_eq!(expected.len(), 2);
    let saved: [Vec<u8>; 5] = [
        format!("\u{feff}{PLAIN}\u{feff}{TWIN}").into(),
        both.replace('\n', "\r\n").into(),
        both.replace('\n', " \n  ").into(),
        format!("subject=CN = db.example\n{}", both.trim_end()).into(),
        format!("\u{feff}{both}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
    ];
    for bytes in saved {
        assert_eq!(certificates(&bytes).unwrap(), expected);
    }
    assert!(matches!(certificates(b"no PEM here"), Err(TlsError::NoCertificate)));
    assert!(matches!(certificates(&PLAIN.as_bytes()[..100]), Err(TlsError::Malformed)));
}

/// PostgreSQL will not start with a key that is not its certificate's, so tests/faults cannot try this.
#[cfg(feature = "cli")]
#[test]
fn a_version_1_certificate_is_refused_from_a_server_that_lacks_its_key() {
    use std::sync::Arc;

    use rustls::sign::{CertifiedKey, SingleCertAndKey};
    use rustls::{ClientConnection, Connection, ServerConfig, ServerConnection};

    use super::{NameCheck, database_config, pem_items, provider};

    fn pass(from: &mut Connection, to: &mut Connection) -> Result<(), rustls::Error> {
        let mut flight = Vec::new();
        from.write_tls(&mut flight).unwrap();
        let mut unread = flight.as_slice();
        while !unread.is_empty() {
            to.read_tls(&mut unread).unwrap();
        }
        to.process_new_packets().map(drop)
    }

    // It comes from `openssl x509 -req` with no extensions, and lasts a century.
    let chain = certificates(include_bytes!("samples/version-1.pem")).unwrap();
    let generate = ["genpkey", "-algorithm", "EC", "-pkeyopt", "ec_paramgen_curve:P-256"];
    let pem = std::process::Command::new("openssl").args(generate).output().unwrap().stdout;
    let another_key = provider().key_provider.load_private_key(pem_items(&pem).unwrap().remove(0)).unwrap();
    let shown = Arc::new(SingleCertAndKey::from(CertifiedKey::new(chain.clone(), another_key)));
    let trusting = Arc::new(database_config(chain, NameCheck::Always).unwrap());

    for version in [&rustls::version::TLS12, &rustls::version::TLS13] {
        let builder = ServerConfig::builder_with_provider(provider()).with_protocol_versions(&[version]).unwrap();
        let serving = builder.with_no_client_auth().with_cert_resolver(shown.clone());
        let mut server = ServerConnection::new(Arc::new(serving)).unwrap().into();
        let mut client = ClientConnection::new(trusting.clone(), "db.example".try_into().unwrap()).unwrap().into();
        pass(&mut client, &mut server).unwrap();
        assert_eq!(pass(&mut server, &mut client), Err(CertificateError::BadSignature.into()), "{version:?}");
    }
}
